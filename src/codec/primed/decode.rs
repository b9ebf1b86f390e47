//! Reads lists back. Whatever the bytes, a list that is given rises and stays within the universe.

use std::array::from_mut;
use std::slice::IterMut;

use super::coder::{FineDecoder, MAX_TOTAL};
use super::context::{ContextState, start_cdf};
use super::model::{CellRow, LANES, PrimedModel};
use super::prefix_sums::Interval;
use super::sources::RARE_BELOW;
use crate::codec::neighbour::Neighbour;

/// A stream that is being decoded.
struct Lane<'a, 'i> {
    state: ContextState,
    decoder: FineDecoder<'a>,
    /// The ids that are still to come.
    rest: IterMut<'i, u32>,
}

/// Fills `ids`, of which there are at most as many as the universe has.
pub fn decode_list(
    model: &PrimedModel<'_>,
    ids: &mut [u32],
    neighbour: &mut Neighbour,
    decoder: &mut FineDecoder<'_>,
) -> Option<()> {
    let len = ids.len() as u32;
    let Some((first, rest)) = ids.split_first_mut() else { return Some(()) };
    *first = decode_first(model, len, neighbour, decoder)?;
    neighbour.record(*first);
    if !rest.is_empty() {
        let state = ContextState::new(&model.prefix_sums, *first, len, model.universe);
        *decoder = finish(model, Lane { state, decoder: *decoder, rest: rest.iter_mut() })?;
    }
    Some(())
}

#[inline(always)]
fn decode_first(
    model: &PrimedModel<'_>,
    len: u32,
    neighbour: &Neighbour,
    decoder: &mut FineDecoder<'_>,
) -> Option<u32> {
    if neighbour.is_possible(len, model.universe) && decoder.bit(neighbour.probability()) {
        return Some(neighbour.first);
    }
    if len < RARE_BELOW
        && let source @ 1.. = model.sources().decode(decoder)?
    {
        return Some(source);
    }
    let cdf = model.cdf(start_cdf(len));
    let offset = cdf.distance_at(decoder.point(cdf.below(model.prefix_sums.len))?);
    let to = model.prefix_sums.find(offset, model.prefix_sums.group_at(offset)?);
    decoder.take(cdf.below(to.start), cdf.below(to.end));
    u32::try_from(to.id).ok().filter(|&id| id <= model.universe)
}

/// Fills `ids` from what `encode_lanes` wrote.
///
/// A jump is a long chain of loads and divisions, each of which waits for the last. Taking each link for all
/// lanes at once lets the processor overlap them.
pub fn decode_lanes(
    model: &PrimedModel<'_>,
    ids: &mut [u32],
    decoders: [FineDecoder<'_>; LANES],
) -> Option<()> {
    let len = ids.len() as u32;
    let mut lanes = Vec::with_capacity(LANES);
    let mut unclaimed = &mut *ids;
    let mut cuts = Vec::new();
    for mut decoder in decoders {
        let mut part_len = unclaimed.len();
        if lanes.len() < LANES - 1 {
            part_len = decoder.uniform(part_len as u32)? as usize;
            cuts.push(len as usize - unclaimed.len() + part_len);
        }
        let (first, rest) = unclaimed.split_off_mut(..part_len)?.split_first_mut()?;
        *first = decoder.uniform(model.universe)? + 1;
        lanes.push(Lane {
            state: ContextState::new(&model.prefix_sums, *first, len, model.universe),
            decoder,
            rest: rest.iter_mut(),
        });
    }
    let mut lanes: [Lane<'_, '_>; LANES] = lanes.try_into().ok()?;
    decode_together(model, &mut lanes)?;
    for lane in lanes {
        finish(model, lane)?;
    }
    if cuts.iter().all(|&cut| ids[cut - 1] < ids[cut]) { Some(()) } else { None }
}

/// Decodes until a lane has ended.
#[inline(never)]
fn decode_together(model: &PrimedModel<'_>, lanes: &mut [Lane<'_, '_>; LANES]) -> Option<()> {
    let row = model.row(&lanes[0].state);
    loop {
        // Looking these up together means that a branch on one does not wait for its lookup.
        let mut next = [(0, 0); LANES];
        for (next, lane) in next.iter_mut().zip(lanes.iter()) {
            *next = look_ahead(model, row, &lane.state);
        }
        let [a, b, c, d] = lanes;
        let jumps = [
            run(model, row, a, next[0]),
            run(model, row, b, next[1]),
            run(model, row, c, next[2]),
            run(model, row, d, next[3]),
        ];
        if jumps.contains(&false) {
            for (lane, _) in lanes.iter_mut().zip(jumps).filter(|&(_, jumps)| jumps) {
                jump(model, from_mut(lane))?;
            }
            return Some(());
        }
        jump(model, lanes)?;
    }
}

/// Decodes the rest of a lane, and gives back its stream.
#[inline(never)]
fn finish<'a>(model: &PrimedModel<'_>, mut lane: Lane<'a, '_>) -> Option<FineDecoder<'a>> {
    let row = model.row(&lane.state);
    loop {
        let next = look_ahead(model, row, &lane.state);
        if !run(model, row, &mut lane, next) {
            break;
        }
        jump(model, from_mut(&mut lane))?;
    }
    if lane.state.id <= model.universe as usize { Some(lane.decoder) } else { None }
}

/// The next document's hint, and the probability of a step to it.
#[inline(always)]
fn look_ahead(model: &PrimedModel<'_>, row: CellRow<'_>, state: &ContextState) -> (u8, i32) {
    let hint = model.prefix_sums.hint_after(state.id);
    (hint, row.step_probability(state, hint))
}

/// Decodes steps, and says whether a jump follows them. If not, the lane has ended.
#[inline(always)]
fn run(
    model: &PrimedModel<'_>,
    row: CellRow<'_>,
    lane: &mut Lane<'_, '_>,
    (mut hint, mut probability): (u8, i32),
) -> bool {
    let Lane { state, decoder, rest } = lane;
    while rest.len() > 0 {
        if !decoder.bit(probability as u32) {
            state.miss(hint, probability);
            return true;
        }
        state.step(hint, probability);
        if let Some(id) = rest.next() {
            *id = state.id as u32;
        }
        (hint, probability) = look_ahead(model, row, state);
    }
    false
}

/// Decodes a jump in each lane. They are of one list, and none has ended.
#[inline(always)]
fn jump<const N: usize>(model: &PrimedModel<'_>, lanes: &mut [Lane<'_, '_>; N]) -> Option<()> {
    let prefix_sums = &model.prefix_sums;
    let cdfs = lanes.each_ref().map(
        #[inline(always)]
        |lane| model.cdf(lane.state.cdf()),
    );
    let mut points = [0; N];
    // Written twice, so that the usual total is a constant and costs no division.
    if lanes[0].state.is_bounded() {
        for (at, Lane { state, decoder, .. }) in lanes.iter_mut().enumerate() {
            points[at] = decoder.point(cdfs[at].below(prefix_sums.len.checked_sub(state.offset)?))?;
        }
    } else {
        for (at, lane) in lanes.iter_mut().enumerate() {
            points[at] = lane.decoder.point(MAX_TOTAL)?;
        }
    }
    let mut offsets = [0; N];
    for (at, lane) in lanes.iter().enumerate() {
        offsets[at] = lane.state.offset + cdfs[at].distance_at(points[at]);
    }
    let mut groups = [0; N];
    for (group, &offset) in groups.iter_mut().zip(&offsets) {
        *group = prefix_sums.group_at(offset)?;
    }
    let mut targets = [Interval::default(); N];
    for (at, target) in targets.iter_mut().enumerate() {
        *target = prefix_sums.find(offsets[at], groups[at]);
    }
    for (at, Lane { state, decoder, rest }) in lanes.iter_mut().enumerate() {
        let to = targets[at];
        decoder.take(cdfs[at].below(to.start - state.offset), cdfs[at].below(to.end - state.offset));
        state.jump(to);
        *rest.next()? = to.id as u32;
    }
    Some(())
}
