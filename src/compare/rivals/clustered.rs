//! Clustered PEF (Pibiri and Venturini, 2017).
//!
//! A cluster of similar lists shares a *reference*: the ids that most of them have. A list is two lists in
//! PEF. One holds its positions in the reference, and one its other ids, numbered as if the reference's
//! were not there. A list that gains nothing stays plain PEF, as do all of a cluster that gains nothing.

use super::clustering::cluster;
use super::partitioned;
use crate::codec::Lists;
use crate::compare::bits::{BitReader, BitWriter};
use crate::compare::list_codec::{ListCodec, read_lengths, read_lists, write_lengths};
use crate::compare::meter::Meter;

/// A reference is tried with the ids that are in at least this many of the cluster's lists.
const MIN_FREQUENCIES: [usize; 4] = [2, 4, 8, 16];
/// The number of lists that each is tried on.
const TRIAL_LISTS: usize = 6;

pub struct ClusteredPef;

impl ListCodec for ClusteredPef {
    fn name(&self) -> &'static str {
        "cpef"
    }

    fn encode(&self, lists: &Lists, meter: Meter<'_>) -> Vec<u8> {
        let universe = lists.universe();
        let clusters = cluster(lists, meter.stage(0.0, 0.2));
        let mut coded: Vec<BitWriter> = Vec::new();
        for list in meter.stage(0.2, 0.4).lists(lists) {
            coded.push(plain(list, universe));
        }
        // Each cluster that pays is its reference, then the numbers of the lists that use it.
        let mut directory = BitWriter::default();
        let mut paying = 0;
        let total = clusters.len();
        for mut members in meter.stage(0.4, 1.0).track(clusters, total, |_| 1) {
            members.sort_unstable();
            let Some(reference) = select_reference(lists, &members, &coded) else { continue };
            let mut gainers = Vec::new();
            let mut saved = 0;
            for number in members {
                let shorter = against(&reference, lists.get(number), universe);
                if shorter.len() < coded[number].len() {
                    saved += coded[number].len() - shorter.len();
                    gainers.push((number, shorter));
                }
            }
            let mut entry = BitWriter::default();
            write_counted(&mut entry, &reference, universe);
            let numbers: Vec<u32> = gainers.iter().map(|&(number, _)| number as u32 + 1).collect();
            write_counted(&mut entry, &numbers, lists.len() as u32);
            if entry.len() < saved {
                directory.append(entry);
                paying += 1;
                for (number, shorter) in gainers {
                    coded[number] = shorter;
                }
            }
        }
        let mut writer = BitWriter::default();
        writer.gamma(paying + 1);
        writer.append(directory);
        for list in coded {
            writer.append(list);
        }
        [write_lengths(lists), writer.finish()].concat()
    }

    fn decode(&self, bytes: &[u8], universe: u32, count: usize, meter: Meter<'_>) -> Option<Lists> {
        let (lengths, rest) = read_lengths(bytes, count)?;
        let mut reader = BitReader::new(rest);
        let mut references = Vec::new();
        let mut clusters = vec![None; count];
        for cluster in 0..reader.gamma()? as usize - 1 {
            references.push(read_counted(&mut reader, universe)?);
            for number in read_counted(&mut reader, count as u32)? {
                *clusters.get_mut(number as usize - 1)? = Some(cluster);
            }
        }
        let mut clusters = clusters.into_iter();
        read_lists(universe, meter.lengths(lengths), |len, ids| match clusters.next()? {
            Some(cluster) => read_against(&mut reader, &references[cluster], len, universe, ids),
            None => partitioned::read(&mut reader, len, universe, ids),
        })
    }
}

/// The most frequent ids, as many as save most on a sample of the members. `coded` has their plain forms.
fn select_reference(lists: &Lists, members: &[usize], coded: &[BitWriter]) -> Option<Vec<u32>> {
    let mut all = Vec::new();
    for &number in members {
        all.extend_from_slice(lists.get(number));
    }
    all.sort_unstable();
    let sample: Vec<usize> = members.iter().copied().step_by(members.len().div_ceil(TRIAL_LISTS)).collect();
    let mut best = None;
    let mut best_gain = 0;
    for least in MIN_FREQUENCIES {
        let frequent = all.chunk_by(|a, b| a == b).filter(|copies| copies.len() >= least);
        let reference: Vec<u32> = frequent.map(|copies| copies[0]).collect();
        if reference.is_empty() {
            break;
        }
        let mut saved = 0;
        for &number in &sample {
            let bits = against(&reference, lists.get(number), lists.universe()).len();
            saved += coded[number].len().saturating_sub(bits);
        }
        let cost = plain(&reference, lists.universe()).len();
        let gain = (saved * members.len() / sample.len()).saturating_sub(cost);
        if gain > best_gain {
            (best, best_gain) = (Some(reference), gain);
        }
    }
    best
}

fn plain(list: &[u32], universe: u32) -> BitWriter {
    let mut writer = BitWriter::default();
    partitioned::write(&mut writer, list, universe);
    writer
}

fn against(reference: &[u32], list: &[u32], universe: u32) -> BitWriter {
    let mut inside = Vec::new();
    let mut outside = Vec::new();
    for &id in list {
        match reference.binary_search(&id) {
            Ok(position) => inside.push(position as u32 + 1),
            Err(below) => outside.push(id - below as u32),
        }
    }
    let mut writer = BitWriter::default();
    writer.minimal(inside.len() as u64, list.len() as u64 + 1);
    partitioned::write(&mut writer, &inside, reference.len() as u32);
    partitioned::write(&mut writer, &outside, universe - reference.len() as u32);
    writer
}

fn read_against(
    reader: &mut BitReader<'_>,
    reference: &[u32],
    len: usize,
    universe: u32,
    ids: &mut Vec<u32>,
) -> Option<()> {
    let mut inside = Vec::new();
    let mut outside = Vec::new();
    let shared = reader.minimal(len as u64 + 1) as usize;
    partitioned::read(reader, shared, reference.len() as u32, &mut inside)?;
    partitioned::read(reader, len - shared, universe.checked_sub(reference.len() as u32)?, &mut outside)?;
    let mut inside = inside.into_iter().peekable();
    // How many of the reference's ids lie below the next id from outside it.
    let mut below = 0;
    for number in outside {
        while reference.get(below as usize).is_some_and(|&id| id - below <= number) {
            below += 1;
        }
        while let Some(position) = inside.next_if(|&position| position <= below) {
            ids.push(reference[position as usize - 1]);
        }
        ids.push(number.checked_add(below)?);
    }
    for position in inside {
        ids.push(*reference.get(position as usize - 1)?);
    }
    Some(())
}

fn write_counted(writer: &mut BitWriter, list: &[u32], universe: u32) {
    writer.delta(list.len() as u32 + 1);
    partitioned::write(writer, list, universe);
}

fn read_counted(reader: &mut BitReader<'_>, universe: u32) -> Option<Vec<u32>> {
    let len = reader.delta()? - 1;
    let mut ids = Vec::new();
    partitioned::read(reader, len as usize, universe, &mut ids)?;
    Some(ids)
}
