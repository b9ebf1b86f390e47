//! Barsamian and Chailloux's codecs as published: all lists in one arithmetic stream.

use crate::codec::range::{Decoder, Encoder};
use crate::codec::tca::{Adaptive, published_k, shape_for};
use crate::codec::trits::{History, STOP, Shape, read_list, trits};
use crate::codec::{Lists, gaps};
use crate::compare::list_codec::{ListCodec, read_lengths, read_lists, write_lengths};
use crate::compare::meter::Meter;

/// Context sizes to use in place of the published ones.
#[derive(Clone, Copy, Default)]
pub struct Overrides {
    pub k: Option<u32>,
    pub w: Option<u32>,
}

impl Overrides {
    pub const MAX_K: u32 = Shape::MAX_K;
    pub const MAX_W: u32 = Shape::MAX_W;

    fn apply(self, k: u32, shape_for: fn(u32) -> Shape) -> Shape {
        let shape = shape_for(self.k.unwrap_or(k));
        Shape { w: self.w.unwrap_or(shape.w), ..shape }
    }
}

fn write_shape(shape: Shape) -> Vec<u8> {
    [shape.k, shape.w, shape.k_init].map(|size| size as u8).to_vec()
}

fn read_shape(bytes: &[u8]) -> Option<(Shape, &[u8])> {
    let (sizes, rest) = bytes.split_first_chunk::<3>()?;
    let [k, w, k_init] = sizes.map(u32::from);
    (k.max(k_init) <= Shape::MAX_K && w <= Shape::MAX_W).then_some((Shape { k, w, k_init }, rest))
}

pub struct Tca(pub Overrides);

impl ListCodec for Tca {
    fn name(&self) -> &'static str {
        "tca"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let shape = self.0.apply(published_k(lists.postings()), shape_for);
        let mut model = Adaptive::<3>::new(shape);
        let mut encoder = Encoder::new();
        meter.lists(lists).for_each(|list| model.encode_list(list, &mut encoder));
        [write_lengths(lists), write_shape(shape), encoder.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let (shape, rest) = read_shape(rest)?;
        let mut model = Adaptive::<3>::new(shape);
        let mut decoder = Decoder::new(rest);
        read_lists(universe, meter.lengths(lengths), |len, ids| {
            model.decode_list(len, universe, &mut decoder, ids)
        })
    }
}

/// TCA in which a fourth symbol stands for the 2 of a list's last gap, so that no lengths are stored.
pub struct Quatrit(pub Overrides);

const END: usize = 3;

impl ListCodec for Quatrit {
    fn name(&self) -> &'static str {
        "tca-quatrit"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let shape = self.0.apply(published_k(lists.postings()), shape_for);
        let mut model = Adaptive::<4>::new(shape);
        let mut encoder = Encoder::new();
        for list in meter.lists(lists) {
            let mut history = model.start_list();
            for (gap, position) in gaps(list).zip(1..) {
                let stop = if position == list.len() { END } else { STOP };
                trits(gap).for_each(|trit| {
                    model.encode(&mut history, if trit == STOP { stop } else { trit }, &mut encoder)
                });
            }
        }
        [write_shape(shape), encoder.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (shape, rest) = read_shape(bytes)?;
        let mut model = Adaptive::<4>::new(shape);
        let mut decoder = Decoder::new(rest);
        read_lists(universe, meter.track(0..count, count, |_| 1), |_, ids| {
            let mut history = model.start_list();
            let mut id = 0_u32;
            let mut gap = 1_u32;
            loop {
                let symbol = model.decode(&mut history, &mut decoder);
                if symbol < STOP {
                    gap = gap.checked_mul(2)? + symbol as u32;
                    continue;
                }
                id = id.checked_add(std::mem::replace(&mut gap, 1)).filter(|&id| id <= universe)?;
                ids.push(id);
                if symbol == END {
                    return Some(());
                }
            }
        })
    }
}

/// The static variant: a first pass counts, and each context's probabilities are stored in two bytes.
pub struct Tc(pub Overrides);

const TOTAL: u32 = 255;

fn static_shape(k: u32) -> Shape {
    Shape { k, w: k + 1, k_init: k.div_ceil(3) }
}

fn for_each_trit(lists: &Lists, shape: Shape, meter: Meter<'_>, mut visit: impl FnMut(usize, usize)) {
    for list in meter.lists(lists) {
        let mut history = History::new(shape);
        for trit in gaps(list).flat_map(trits) {
            visit(history.context(), trit);
            history.push(trit == STOP);
        }
    }
}

/// Shares out [`TOTAL`], with at least 1 for a trit that was seen.
fn quantise(counts: [u64; 3]) -> [u32; 3] {
    let sum = counts.iter().sum::<u64>().max(1);
    let mut shares =
        counts.map(|count| ((count * u64::from(TOTAL) + sum / 2) / sum).max(count.min(1)) as u32);
    let commonest = (0..3).max_by_key(|&trit| counts[trit]).unwrap_or(STOP);
    shares[commonest] = 0;
    shares[commonest] = TOTAL - shares.iter().sum::<u32>();
    shares
}

impl ListCodec for Tc {
    fn name(&self) -> &'static str {
        "tc"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        // The model may take, in bits, 2% of the number of postings.
        let affordable = |&k: &u32| 16 * static_shape(k).contexts() * 50 <= lists.postings();
        let shape = self.0.apply((1..=Shape::MAX_K).rfind(affordable).unwrap_or(1), static_shape);
        let mut counts = vec![[0; 3]; shape.contexts()];
        for_each_trit(lists, shape, meter.stage(0.0, 0.4), |context, trit| counts[context][trit] += 1);
        let shares: Vec<[u32; 3]> = counts.into_iter().map(quantise).collect();
        let mut encoder = Encoder::new();
        for_each_trit(lists, shape, meter.stage(0.4, 1.0), |context, trit| {
            encoder.choice(&shares[context], trit)
        });
        let model = shares.iter().flat_map(|&[zero, one, _]| [zero as u8, one as u8]).collect();
        [write_lengths(lists), write_shape(shape), model, encoder.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let (shape, rest) = read_shape(rest)?;
        let (model, rest) = rest.split_at_checked(2 * shape.contexts())?;
        let complete = |[zero, one]: [u32; 2]| Some([zero, one, TOTAL.checked_sub(zero + one)?]);
        let shares = model
            .as_chunks()
            .0
            .iter()
            .map(|pair| complete(pair.map(u32::from)))
            .collect::<Option<Vec<_>>>()?;
        let mut decoder = Decoder::new(rest);
        read_lists(universe, meter.lengths(lengths), |len, ids| {
            let mut history = History::new(shape);
            read_list(len, universe, ids, || {
                let trit = decoder.choice(&shares[history.context()]);
                history.push(trit == STOP);
                trit
            })
        })
    }
}
