//! Merges segments from their lists, with no mail read, when they waste enough room to be worth it.
//!
//! The two limits on waste together keep an index within 15% of a fresh one.

use fixedbitset::FixedBitSet;

use super::{SegmentBuilder, memory};
use crate::build::report::{BuildEvent, Reporter};
use crate::build::transaction::Transaction;
use crate::error::Result;
use crate::reorder::TermSet;
use crate::store::locations::StoredLocation;
use crate::store::segment::Segment;

/// The share of a segment that deleted messages may take.
pub const MAX_DEAD: f64 = 0.05;
/// The share of the index that segments may take which would fit into a larger one.
const MAX_SCATTERED: f64 = 0.07;
/// Each segment adds to every query's time.
const MAX_SMALL_SEGMENTS: usize = 6;

pub fn merge_as_needed(
    transaction: &mut Transaction<'_, '_>,
    max_dead: f64,
    reporter: &Reporter<'_>,
) -> Result<()> {
    while let Some(chosen) = choose(transaction, max_dead)? {
        reporter.tell(BuildEvent::Stage("merging"));
        let mut merged = Vec::new();
        for &index in chosen.iter().rev() {
            merged.insert(0, transaction.segments.remove(index));
            transaction.to_recode -= usize::from(index < transaction.to_recode);
        }
        let (builder, _) = gather(&merged)?;
        drop(merged);
        if !builder.rows.is_empty() {
            transaction.add_segment(builder)?;
        }
    }
    Ok(())
}

/// The indexes of the next segments to merge, in rising order.
fn choose(transaction: &Transaction<'_, '_>, max_dead: f64) -> Result<Option<Vec<usize>>> {
    let segments = &transaction.segments;
    for (index, segment) in segments.iter().enumerate() {
        if segment.locations.live()?.is_clear() {
            return Ok(Some(vec![index]));
        }
    }
    let mut by_size: Vec<usize> = (0..segments.len()).collect();
    by_size.sort_by_key(|&index| segments[index].size());
    let mut needed = 0;
    let fitting = by_size.iter().take_while(|&&index| {
        let layout = &segments[index].contents.postings;
        needed += memory(layout.postings as usize, layout.lists as usize, segments[index].rows() as usize);
        needed <= transaction.budget()
    });
    let fitting = &by_size[..fitting.count()];
    let size_of = |indexes: &[usize]| indexes.iter().map(|&index| segments[index].size()).sum::<usize>();
    let sorted = |indexes: &[usize]| {
        let mut indexes = indexes.to_vec();
        indexes.sort_unstable();
        Ok(Some(indexes))
    };
    let small = &fitting[..fitting.len().saturating_sub(1)];
    if size_of(small) as f64 > MAX_SCATTERED * size_of(&by_size) as f64 {
        return sorted(fitting);
    }
    for (index, segment) in segments.iter().enumerate() {
        if index < transaction.to_recode || dead_share(segment)? > max_dead {
            return if fitting.last() == Some(&index) { sorted(fitting) } else { sorted(&[index]) };
        }
    }
    if small.len() > MAX_SMALL_SEGMENTS {
        // Only segments of like size merge, so a message is recoded a logarithmic number of times.
        let alike =
            (2..small.len()).find(|&count| size_of(&small[count..=count]) > 2 * size_of(&small[..count]));
        return sorted(&small[..alike.unwrap_or(small.len())]);
    }
    Ok(None)
}

fn dead_share(segment: &Segment) -> Result<f64> {
    let live = segment.locations.live()?;
    if live.is_full() {
        return Ok(0.0);
    }
    let weights = segment.file.numbers(&segment.table().weights, live.len())?;
    let mut rows_by_weight = [[0_u32; 64]; 2];
    for row in 0..segment.rows() {
        rows_by_weight[usize::from(live[row as usize])][weights.get(row)? as usize % 64] += 1;
    }
    let [dead, alive] = rows_by_weight.map(|counts| {
        counts
            .iter()
            .zip(0..)
            .map(|(&rows, weight)| f64::from(rows) * std::f64::consts::SQRT_2.powi(weight))
            .sum::<f64>()
    });
    Ok(dead / (dead + alive))
}

/// The live messages of `segments` as one builder, and its rows in the order of their present ids.
pub fn gather(segments: &[Segment]) -> Result<(SegmentBuilder, Vec<u32>)> {
    let mut builder = SegmentBuilder::default();
    let mut stored_order = Vec::new();
    for segment in segments {
        let live = segment.locations.live()?;
        if live.is_clear() {
            continue;
        }
        let mut sets = transpose(segment, &live, &builder)?;
        let mut new_rows = vec![0; live.len()];
        for (old, row) in
            segment.table().read_all(&segment.file)?.into_iter().enumerate().filter(|(old, _)| live[*old])
        {
            builder.extractions.push(segment.extraction_of(old as u32)?);
            new_rows[old] = builder.push(row, std::mem::take(&mut sets[old]));
        }
        for block in segment.locations.blocks() {
            let locations = segment.locations.read(block, |_| true)?;
            builder.locations.extend(
                locations
                    .into_iter()
                    .map(|location| StoredLocation { row: new_rows[location.row as usize], ..location }),
            );
        }
        for id in 0..segment.rows() {
            let row = segment.file.number(&segment.table().rows_by_id, id)? as usize;
            if live.contains(row) {
                stored_order.push(new_rows[row]);
            }
        }
    }
    Ok((builder, stored_order))
}

/// Each row's words, numbered by the builder's vocabulary. Words that only dead rows had are left out.
fn transpose(segment: &Segment, live: &FixedBitSet, builder: &SegmentBuilder) -> Result<Vec<TermSet>> {
    let postings = segment.postings();
    let mut lists_by_row = vec![Vec::new(); live.len()];
    let mut in_use = FixedBitSet::with_capacity(segment.contents.postings.lists as usize);
    segment.rows_in(&postings, &postings.all()?, |list, row| {
        if live[row as usize] {
            let lists = &mut lists_by_row[row as usize];
            // Doubling would waste a third of the largest allocation of a merge.
            lists.reserve_exact(if lists.len() == lists.capacity() { 16 + lists.len() / 4 } else { 0 });
            lists.push(list);
            in_use.insert(list as usize);
        }
    })?;
    let mut numbers = vec![0; in_use.len()];
    segment.dictionary().scan("", |entry| {
        let used = entry.lists(entry.fields).filter(|(_, list)| in_use.contains(*list as usize));
        for (position, (field, list)) in used.enumerate() {
            // Any form leads to the list. The rest need only be known, under one field.
            let mut number = None;
            entry.forms(|form| {
                if position == 0 || number.is_none() {
                    number = Some(builder.vocabulary.number(field, form.as_bytes()));
                }
            });
            numbers[list as usize] = number.unwrap_or(0);
        }
    })?;
    let to_set = |mut lists: Vec<u32>| {
        lists.iter_mut().for_each(|list| *list = numbers[*list as usize]);
        TermSet::new(&lists)
    };
    Ok(lists_by_row.into_iter().map(to_set).collect())
}
