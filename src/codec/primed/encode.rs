//! Writes lists under the model that was trained on them. Other lists might jump to a document of no width,
//! which has no code.

use super::coder::{FineEncoder, LARGEST_TOTAL};
use super::context::{Walk, start_curve};
use super::model::{LANES, PrimedModel};
use super::prefix_sums::Landing;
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
        encode_jump(model, start_curve(len), true, 0, model.ruler.landing(first as usize), encoder);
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
    let mut walk = Walk::new(&model.ruler, part[0], len, model.universe);
    let row = model.row(&walk);
    for &id in &part[1..] {
        let hint = model.ruler.hint_after(walk.id);
        let probability = row.step_probability(&walk, hint);
        if id as usize == walk.id + 1 {
            encoder.bit(probability as u32, true);
            walk.step(hint, probability);
        } else {
            encoder.bit(probability as u32, false);
            walk.refuse(hint, probability);
            let to = model.ruler.landing(id as usize);
            encode_jump(model, walk.curve(), walk.is_bounded(), walk.place, to, encoder);
            walk.jump(to);
        }
    }
}

#[inline(always)]
fn encode_jump(
    model: &PrimedModel<'_>,
    curve: usize,
    is_bounded: bool,
    from: u64,
    to: Landing,
    encoder: &mut FineEncoder,
) {
    let curve = model.curve(curve);
    let (start, end) = (curve.below(to.start - from), curve.below(to.end - from));
    // Written twice, so that the usual total is a constant and costs no division.
    if is_bounded {
        encoder.choice(start, end, curve.below(model.ruler.len - from));
    } else {
        encoder.choice(start, end, LARGEST_TOTAL);
    }
}
