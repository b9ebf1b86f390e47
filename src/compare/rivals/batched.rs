//! The best of Interp, TC and TCA in each band of density.

use super::ListCodec;
use super::interp::INTERP;
use super::trit_streams::{Overrides, Tc, Tca};
use crate::codec::Lists;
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

    fn encode(&self, lists: &Lists) -> Vec<u8> {
        let band =
            |list: &[u32]| CUTS.partition_point(|cut| cut * f64::from(lists.universe()) <= list.len() as f64);
        let mut bytes = Vec::new();
        for batch in lists.iter().collect::<Vec<_>>().chunk_by(|a, b| band(a) == band(b)) {
            let batch = Lists::collect(lists.universe(), batch.iter().copied());
            let coded = self.choices().map(|codec| codec.encode(&batch));
            let best = (0..coded.len()).min_by_key(|&choice| coded[choice].len()).unwrap_or(0);
            bytes.push(best as u8);
            varint::put(&mut bytes, batch.len() as u64);
            varint::put_bytes(&mut bytes, &coded[best]);
        }
        bytes
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize) -> Option<Lists> {
        let (mut lists, mut reader) = (Lists::new(universe), Reader(bytes));
        while lists.len() < count {
            let (choice, batch_len) = (reader.byte()?, reader.number()?);
            let batch = self.choices().get(usize::from(choice))?.decode(
                reader.bytes()?,
                universe,
                batch_len as usize,
            )?;
            batch.iter().for_each(|list| lists.push(list));
        }
        Some(lists)
    }
}
