//! One row of the table: a codec's size and times, from round trips that are checked.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::list_codec::ListCodec;
use super::meter::Meter;
use super::rivals::{self, Overrides};
use super::stored::{ListParts, StoredCodec};
use crate::codec::{Codec, Lists};
use crate::error::{Error, Result};

/// A list is long if it holds more than one in this many of the documents.
const LONG_SHARE: usize = 64;
/// The long lists are decoded this often, or until that much time has gone, and the quickest counts.
const TRIES: usize = 5;
const TIME_FOR_TRIES: Duration = Duration::from_millis(500);

/// Times are for one posting.
#[derive(Serialize)]
pub struct Price {
    pub name: &'static str,
    pub bytes: usize,
    pub bits_per_posting: f64,
    pub encode_ns: f64,
    pub decode_ns: f64,
    /// In the long lists alone, if there are any.
    pub decode_long_ns: Option<f64>,
}

pub enum Contender {
    Stored(StoredCodec),
    /// Takes the lists that are not empty, in order of rising length.
    Rival(Box<dyn ListCodec>),
}

pub fn contenders(overrides: Overrides) -> Vec<Contender> {
    let mut all =
        vec![Contender::Stored(StoredCodec(Codec::Primed)), Contender::Stored(StoredCodec(Codec::Tca))];
    all.extend(rivals::all(overrides).into_iter().map(Contender::Rival));
    all
}

impl Contender {
    pub fn codec(&self) -> &dyn ListCodec {
        match self {
            Self::Stored(codec) => codec,
            Self::Rival(codec) => codec.as_ref(),
        }
    }

    /// `lists` are in dictionary order. Times are of the current thread pool.
    pub fn price(&self, lists: &Lists, meter: Meter<'_>) -> Result<Price> {
        let codec = self.codec();
        let expected = self.in_decoded_order(lists);
        let given = if matches!(self, Self::Stored(_)) { lists } else { &expected };
        let started = Instant::now();
        let bytes = codec.encode(given, meter.stage(0.0, 0.4));
        let encoding = started.elapsed();
        let decoding = self.time_decoding(&expected, || {
            codec.decode(&bytes, lists.universe(), expected.len(), meter.stage(0.4, 0.7))
        })?;
        let long = expected.iter().filter(|list| is_long(list, lists.universe()));
        let long = Lists::collect(lists.universe(), long);
        drop(expected);
        let mut decode_long_ns = None;
        if long.len() > 0 {
            let time = self.time_long_lists(lists, &bytes, &long, meter.stage(0.7, 1.0))?;
            decode_long_ns = Some(nanoseconds_each(time, &long));
        }
        Ok(Price {
            name: codec.name(),
            bytes: bytes.len(),
            bits_per_posting: 8.0 * bytes.len() as f64 / lists.postings().max(1) as f64,
            encode_ns: nanoseconds_each(encoding, lists),
            decode_ns: nanoseconds_each(decoding, lists),
            decode_long_ns,
        })
    }

    fn in_decoded_order(&self, lists: &Lists) -> Lists {
        let mut sorted: Vec<&[u32]> = lists.iter().collect();
        if let Self::Rival(_) = self {
            sorted.retain(|list| !list.is_empty());
            sorted.sort_by_key(|list| list.len());
        }
        Lists::collect(lists.universe(), sorted)
    }

    /// A stored codec finds the long lists among all the others, in `bytes`. A rival cannot, so it is given
    /// them as a collection of their own.
    fn time_long_lists(
        &self,
        lists: &Lists,
        bytes: &[u8],
        long: &Lists,
        meter: Meter<'_>,
    ) -> Result<Duration> {
        let universe = lists.universe();
        match self {
            Self::Stored(_) => {
                let mut numbers: Vec<u32> = (0..lists.len() as u32).collect();
                numbers.retain(|&number| is_long(lists.get(number as usize), universe));
                quickest(|| {
                    let bytes = bytes.to_vec();
                    let numbers = numbers.clone();
                    let started = Instant::now();
                    let parts = StoredCodec::decode_some(bytes, universe, numbers);
                    let time = started.elapsed();
                    // A search needs the ids in no order, so joining the parts is only for the check.
                    self.time_decoding(long, || parts.map(ListParts::joined))?;
                    Ok(time)
                })
            }
            Self::Rival(codec) => {
                let bytes = codec.encode(long, meter);
                quickest(|| {
                    self.time_decoding(long, || codec.decode(&bytes, universe, long.len(), Meter::SILENT))
                })
            }
        }
    }

    fn time_decoding(&self, expected: &Lists, decode: impl FnOnce() -> Option<Lists>) -> Result<Duration> {
        let started = Instant::now();
        let decoded = decode();
        let time = started.elapsed();
        if decoded.as_ref() != Some(expected) {
            let name = self.codec().name();
            return Err(Error::Invalid(format!(
                "{name} did not decode to what it was given; please report this"
            )));
        }
        Ok(time)
    }
}

fn is_long(list: &[u32], universe: u32) -> bool {
    list.len() > universe as usize / LONG_SHARE
}

fn nanoseconds_each(time: Duration, lists: &Lists) -> f64 {
    time.as_nanos() as f64 / lists.postings().max(1) as f64
}

fn quickest(mut time: impl FnMut() -> Result<Duration>) -> Result<Duration> {
    let started = Instant::now();
    let mut best = time()?;
    for _ in 1..TRIES {
        if started.elapsed() < TIME_FOR_TRIES {
            best = best.min(time()?);
        }
    }
    Ok(best)
}
