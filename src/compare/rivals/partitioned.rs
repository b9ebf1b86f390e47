//! Partitioned Elias-Fano (Ottaviano and Venturini, 2014).
//!
//! Some of a list's ids are its *posts*, the first and the last among them. The posts and their positions
//! are in Elias-Fano. The part between two posts is a run, a bit vector or Elias-Fano, whichever is least.

use super::elias_fano;
use crate::codec::bit_length;
use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::BitCodec;

pub const PEF: BitCodec = BitCodec { name: "pef", write, read };

/// The paper's ε₁ and ε₂: the partition costs at most (1 + ε₁)(1 + ε₂) times the best.
const EPSILON_1: f64 = 0.03;
const EPSILON_2: f64 = 0.3;

enum PartForm {
    Run,
    BitVector,
    EliasFano,
}

/// The form and the bits of `len` ids among the `span` that lie between two posts.
#[inline]
fn cheapest_form(len: usize, span: u32) -> (PartForm, u64) {
    if len == span as usize {
        return (PartForm::Run, 0);
    }
    let bits = if len == 0 { 0 } else { elias_fano::size(len, span - 1) };
    if bits < span.into() { (PartForm::EliasFano, bits) } else { (PartForm::BitVector, span.into()) }
}

/// The positions of the posts, from 0 to the last. `list` has at least two ids.
///
/// This is a shortest path over the positions, in which an edge is a part. From each position only the
/// longest edge under each of a few bounds on its cost is tried, which takes linear time.
fn partition(list: &[u32]) -> Vec<u32> {
    let last = list.len() - 1;
    // An upper bound on a post's id and position. The paper adds a pointer, which we do not store.
    let post_bits = u64::from(bit_length(list[last] - list[0]) + bit_length(last as u32));
    let cost = |from: usize, to: usize| post_bits + cheapest_form(to - from - 1, list[to] - list[from] - 1).1;
    let whole = cost(0, last);
    // Each window is a bound, and the end of the longest edge under it so far.
    let mut windows = Vec::new();
    let mut bound = post_bits as f64;
    while bound < post_bits as f64 / EPSILON_1 && bound < whole as f64 {
        windows.push((bound as u64, 0));
        bound *= 1.0 + EPSILON_2;
    }
    // For each position, the least cost of the list up to it and the post before it.
    let mut best = vec![(whole, 0); list.len()];
    best[0].0 = 0;
    for from in 0..last {
        let mut reached = from + 1;
        for (bound, end) in &mut windows {
            *end = reached.max(*end);
            loop {
                let edge = cost(from, *end);
                if best[from].0 + edge < best[*end].0 {
                    best[*end] = (best[from].0 + edge, from as u32);
                }
                if *end == last || edge > *bound {
                    break;
                }
                *end += 1;
            }
            reached = *end;
        }
    }
    let mut positions = vec![last as u32];
    let mut at = last;
    while at > 0 {
        at = best[at].1 as usize;
        positions.push(at as u32);
    }
    positions.reverse();
    positions
}

pub fn write(writer: &mut BitWriter, list: &[u32], universe: u32) {
    let (Some(&first), Some(&last)) = (list.first(), list.last()) else { return };
    writer.minimal((first - 1).into(), universe.into());
    if list.len() == 1 {
        return;
    }
    let steps = list.len() as u32 - 1;
    writer.delta(last - first - steps + 1);
    let positions = partition(list);
    let inner = &positions[1..positions.len() - 1];
    let posts: Vec<u32> = inner.iter().map(|&position| list[position as usize]).collect();
    writer.gamma(inner.len() as u32 + 1);
    elias_fano::write(writer, inner, 0, steps);
    elias_fano::write(writer, &posts, first, last - first);
    for ends in positions.windows(2) {
        let from = ends[0] as usize;
        let to = ends[1] as usize;
        write_part(writer, &list[from + 1..to], list[from], list[to]);
    }
}

fn write_part(writer: &mut BitWriter, ids: &[u32], below: u32, above: u32) {
    let span = above - below - 1;
    match cheapest_form(ids.len(), span).0 {
        PartForm::Run => {}
        // The zeros after the last id are left out.
        PartForm::BitVector => {
            let mut previous = below;
            for &id in ids {
                writer.unary(id - previous - 1);
                previous = id;
            }
        }
        PartForm::EliasFano => elias_fano::write(writer, ids, below + 1, span - 1),
    }
}

pub fn read(reader: &mut BitReader<'_>, len: usize, universe: u32, ids: &mut Vec<u32>) -> Option<()> {
    if len == 0 {
        return Some(());
    }
    let first = reader.minimal(universe.into()) as u32 + 1;
    ids.push(first);
    if len == 1 {
        return Some(());
    }
    let steps = len as u32 - 1;
    let last = first.checked_add(steps)?.checked_add(reader.delta()? - 1)?;
    let inner = reader.gamma()? as usize - 1;
    let mut positions = Vec::new();
    let mut posts = Vec::new();
    elias_fano::read(reader, inner, 0, steps, &mut positions)?;
    elias_fano::read(reader, inner, first, last - first, &mut posts)?;
    let mut from = 0;
    let mut below = first;
    for (to, above) in positions.into_iter().zip(posts).chain([(steps, last)]) {
        read_part(reader, to.checked_sub(from + 1)? as usize, below, above, ids)?;
        ids.push(above);
        (from, below) = (to, above);
    }
    Some(())
}

fn read_part(
    reader: &mut BitReader<'_>,
    len: usize,
    below: u32,
    above: u32,
    ids: &mut Vec<u32>,
) -> Option<()> {
    let span = above.checked_sub(below)?.checked_sub(1).filter(|&span| span as usize >= len)?;
    match cheapest_form(len, span).0 {
        PartForm::Run => ids.extend(below + 1..above),
        PartForm::BitVector => {
            let mut id = below;
            for _ in 0..len {
                id = id.checked_add(reader.unary()? + 1)?;
                ids.push(id);
            }
        }
        PartForm::EliasFano => elias_fano::read(reader, len, below + 1, span - 1, ids)?,
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_partition_is_near_the_best() {
        let mut random = fastrand::Rng::with_seed(5);
        let mut list = vec![1_u32];
        while list.len() < 1500 {
            let widest = [1, 3, 40, 2000][random.usize(..4)];
            for _ in 0..random.usize(1..120) {
                list.push(list[list.len() - 1] + random.u32(1..=widest));
            }
        }
        let last = list.len() - 1;
        let post_bits = u64::from(bit_length(list[last] - 1) + bit_length(last as u32));
        let cost =
            |from: usize, to: usize| post_bits + cheapest_form(to - from - 1, list[to] - list[from] - 1).1;
        let mut least = vec![0];
        for to in 1..=last {
            least.push((0..to).map(|from| least[from] + cost(from, to)).min().unwrap());
        }
        let found: u64 =
            partition(&list).windows(2).map(|ends| cost(ends[0] as usize, ends[1] as usize)).sum();
        assert!(found * 100 < least[last] * 105 && found * 3 < cost(0, last) * 2, "{found} {}", least[last]);
    }
}
