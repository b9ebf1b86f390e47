//! The best of Interp, TC and TCA in each band of density.

use super::interp::INTERP;
use super::trit_streams::{Overrides, Tc, Tca};
use crate::codec::Lists;
use crate::compare::list_codec::ListCodec;
use crate::compare::meter::Meter;
use crate::varint::{self, Reader};

const CUTS: [f64; 6] = [0.0002, 0.001, 0.01, 0.03, 0.1, 0.2];

pub struct Batched(pub Overrides);

impl Batched {
    fn choices(&self) -> [Box<dyn ListCodec>; 3] {
        [Box::new(INTERP), Box::new(Tc(self.0)), Box::new(Tca(self.0))]
    }
}

impl ListCodec for Batched {
    fn name(&self) -> &'static str {
        "batched"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let band =
            |list: &[u32]| CUTS.partition_point(|cut| cut * f64::from(lists.universe()) <= list.len() as f64);
        let mut bytes = Vec::new();
        let all: Vec<&[u32]> = lists.iter().collect();
        let postings = |batch: &&[&[u32]]| batch.iter().map(|list| list.len()).sum();
        for batch in meter.track(all.chunk_by(|a, b| band(a) == band(b)), lists.postings(), postings) {
            let batch = Lists::collect(lists.universe(), batch.iter().copied());
            let coded = self.choices().map(|codec| codec.encode(&batch, Meter::SILENT));
            let best = (0..coded.len()).min_by_key(|&choice| coded[choice].len()).unwrap_or(0);
            bytes.push(best as u8);
            varint::put(&mut bytes, batch.len() as u64);
            varint::put_bytes(&mut bytes, &coded[best]);
        }
        bytes
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let mut lists = Lists::new(universe);
        let mut reader = Reader(bytes);
        while lists.len() < count {
            meter.report(lists.len(), count);
            let choice = reader.byte()?;
            let batch_len = reader.number()?;
            let batch = self.choices().get(usize::from(choice))?.decode(
                reader.bytes()?,
                universe,
                batch_len as usize,
                Meter::SILENT,
            )?;
            batch.iter().for_each(|list| lists.push(list));
        }
        Some(lists)
    }
}
