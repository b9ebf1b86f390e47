//! Writes lists under the model that was trained on them. Other lists might jump to a document of no width,
//! which has no code.

use super::coder::{FineEncoder, MAX_TOTAL};
use super::context::{ContextState, start_cdf};
use super::model::{LANES, PrimedModel};
use super::prefix_sums::Interval;
use super::sources::RARE_BELOW;
use crate::codec::neighbour::Neighbour;

/// Codes a list that shares its stream with others.
pub fn encode_list(
    model: &PrimedModel<'_>,
    list: &[u32],
    neighbour: &mut Neighbour,
    encoder: &mut FineEncoder,
) {
    let Some(&first) = list.first() else { return };
    let len = list.len() as u32;
    if neighbour.is_possible(len, model.universe) {
        encoder.bit(neighbour.probability(), first == neighbour.first);
    }
    let is_named = first == neighbour.first || (len < RARE_BELOW && model.sources().encode(first, encoder));
    if !is_named {
        encode_jump(model, start_cdf(len), true, 0, model.prefix_sums.interval(first as usize), encoder);
    }
    neighbour.record(first);
    encode_after_first(model, list, len, encoder);
}

/// Codes a list of at least [`LANES`] ids in parts, each in a stream of its own. The parts have about as
/// many jumps each, because the decoder takes one from every part at once.
pub fn encode_lanes(model: &PrimedModel<'_>, list: &[u32], encoders: &mut [FineEncoder; LANES]) {
    let is_jump = |pair: &[u32; 2]| pair[1] - pair[0] > 1;
    let jumps = list.array_windows().filter(|pair| is_jump(pair)).count();
    let mut rest = list;
    for (encoder, later_lanes) in encoders.iter_mut().zip((0..LANES).rev()) {
        let mut len = rest.len();
        if later_lanes > 0 {
            let mut passed = 0;
            let before_cut = rest.array_windows().take_while(|pair| {
                passed += usize::from(is_jump(pair));
                passed <= jumps / LANES
            });
            len = (before_cut.count() + 1).min(len - later_lanes);
            encoder.uniform(len as u32, rest.len() as u32);
        }
        let part;
        (part, rest) = rest.split_at(len);
        encoder.uniform(part[0] - 1, model.universe);
        encode_after_first(model, part, list.len() as u32, encoder);
    }
}

/// `part` is of a list of `len` ids.
fn encode_after_first(model: &PrimedModel<'_>, part: &[u32], len: u32, encoder: &mut FineEncoder) {
    let mut state = ContextState::new(&model.prefix_sums, part[0], len, model.universe);
    let row = model.row(&state);
    for &id in &part[1..] {
        let hint = model.prefix_sums.hint_after(state.id);
        let probability = row.step_probability(&state, hint);
        if id as usize == state.id + 1 {
            encoder.bit(probability as u32, true);
            state.step(hint, probability);
        } else {
            encoder.bit(probability as u32, false);
            state.miss(hint, probability);
            let to = model.prefix_sums.interval(id as usize);
            encode_jump(model, state.cdf(), state.is_bounded(), state.offset, to, encoder);
            state.jump(to);
        }
    }
}

#[inline(always)]
fn encode_jump(
    model: &PrimedModel<'_>,
    cdf: usize,
    is_bounded: bool,
    from: u64,
    to: Interval,
    encoder: &mut FineEncoder,
) {
    let cdf = model.cdf(cdf);
    let start = cdf.below(to.start - from);
    let end = cdf.below(to.end - from);
    // Written twice, so that the usual total is a constant and costs no division.
    if is_bounded {
        encoder.choice(start, end, cdf.below(model.prefix_sums.len - from));
    } else {
        encoder.choice(start, end, MAX_TOTAL);
    }
}
