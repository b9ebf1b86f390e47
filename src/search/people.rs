//! The people in the mail, from the index alone.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use foldhash::HashSet;
use rayon::prelude::*;
use serde::Serialize;

use super::context::SearchContext;
use super::filters::RowFilter;
use crate::error::Result;
use crate::schema::{Field, Fields};
use crate::source::is_sent_folder;
use crate::store::dictionary::{ALIAS_SUFFIX, TermEntry, people_ranges, split_person_term};
use crate::store::segment::Segment;
use crate::text::{fold, is_cjk};

#[derive(Serialize)]
pub struct Contact {
    /// For someone without one, the name.
    pub address: String,
    /// The name most often given with the address. It may be empty.
    pub name: String,
    /// How often the address is in the fields that were counted.
    pub count: usize,
}

/// An address under one of its names.
struct Naming {
    address: String,
    name: String,
    lists: Vec<u32>,
    count: usize,
}

/// Those of whose name or address a word starts with `prefix`, most used first.
pub fn contacts(context: &SearchContext<'_>, prefix: &str) -> Result<Vec<Contact>> {
    let prefix = fold(prefix.trim());
    let matches = |address: &str, name: &str| starts_a_word(address, &prefix) || starts_a_word(name, &prefix);
    // An address that matches by one of its names counts under all of them.
    let mut by_name_alone = HashSet::default();
    for segment in context.snapshot.segments.iter().filter(|_| !prefix.is_empty()) {
        by_name_alone.extend(gather(segment, Fields::PEOPLE, |_, address, name| {
            let is_one = starts_a_word(name, &prefix) && !starts_a_word(address, &prefix);
            if is_one { Some(address.to_owned()) } else { None }
        })?);
    }
    let may_match = |address: &str, _: &str| {
        (starts_a_word(address, &prefix) || by_name_alone.contains(address)) && address.contains('@')
    };
    let namings = count_namings(context, &live_rows(context)?, Fields::PEOPLE, may_match)?;
    Ok(by_address(namings, |naming| matches(&naming.address, &naming.name)))
}

/// The people in `fields` of each segment's `rows`, commonest first. `accepts` takes an address and a name.
pub fn tally_people(
    context: &SearchContext<'_>,
    rows: &[FixedBitSet],
    fields: Fields,
    accepts: impl Fn(&str, &str) -> bool + Sync,
) -> Result<Vec<Contact>> {
    Ok(by_address(count_namings(context, rows, fields, accepts)?, |_| true))
}

/// The addresses that the mail in sent folders is from.
pub fn senders_of_sent_mail(context: &SearchContext<'_>) -> Result<Vec<String>> {
    let mut rows = Vec::new();
    for (segment, live) in context.snapshot.segments.iter().zip(live_rows(context)?) {
        rows.push(RowFilter { context, segment, within: &live }.by_names(is_sent_folder, |is_sent| is_sent)?);
    }
    let senders = tally_people(context, &rows, Fields::of(&[Field::From]), |address, _| !address.is_empty())?;
    Ok(senders.into_iter().map(|sender| sender.address).collect())
}

pub fn live_rows(context: &SearchContext<'_>) -> Result<Vec<FixedBitSet>> {
    context.snapshot.segments.iter().map(|segment| segment.locations.live()).collect()
}

/// `start` is folded already.
pub fn starts_a_word(text: &str, start: &str) -> bool {
    let Some(first) = start.bytes().next() else { return true };
    if !text.is_ascii() {
        let text = fold(text);
        let is_boundary = |at: usize| !text[..at].ends_with(|c: char| c.is_alphanumeric() && !is_cjk(c));
        return text.match_indices(start).any(|(at, _)| is_boundary(at) || first == b'@');
    }
    let text = text.as_bytes();
    memchr::memchr2_iter(first, first.to_ascii_uppercase(), text).any(|at| {
        (at == 0 || !text[at - 1].is_ascii_alphanumeric() || first == b'@')
            && text[at..].get(..start.len()).is_some_and(|word| word.eq_ignore_ascii_case(start.as_bytes()))
    })
}

/// What `take` makes of each person's entry, address and name, in the order of their lists.
fn gather<T: Send>(
    segment: &Segment,
    fields: Fields,
    take: impl Fn(&TermEntry<'_>, &str, &str) -> Option<T> + Sync,
) -> Result<Vec<T>> {
    let mut blocks = Vec::new();
    for range in people_ranges(fields) {
        blocks.extend(segment.dictionary().blocks_with(range)?);
    }
    segment.dictionary().gather(blocks, |entry, taken| {
        if entry.fields.intersects(fields)
            && !entry.term.ends_with(ALIAS_SUFFIX)
            && let Some((address, name)) = split_person_term(entry.term)
        {
            taken.extend(take(entry, address, name));
        }
    })
}

fn count_namings(
    context: &SearchContext<'_>,
    rows: &[FixedBitSet],
    fields: Fields,
    accepts: impl Fn(&str, &str) -> bool + Sync,
) -> Result<Vec<Naming>> {
    let mut all = Vec::new();
    for (segment, rows) in context.snapshot.segments.iter().zip(rows).filter(|(_, rows)| !rows.is_clear()) {
        context.check_cancelled()?;
        let mut namings = gather(segment, fields, |entry, address, name| {
            accepts(address, name).then(|| Naming {
                address: if address.is_empty() { name } else { address }.to_owned(),
                name: name.to_owned(),
                lists: entry.lists(fields).map(|(_, list)| list).collect(),
                count: 0,
            })
        })?;
        context.check_cancelled()?;
        let lists: Vec<u32> = namings.iter().flat_map(|naming| naming.lists.iter().copied()).collect();
        let mut counts = segment.count_in(&lists, rows)?.into_iter();
        for naming in &mut namings {
            naming.count = counts.by_ref().take(naming.lists.len()).sum();
        }
        all.extend(namings.into_iter().filter(|naming| naming.count > 0));
    }
    Ok(all)
}

/// One contact for each address of which `keeps` takes any naming. It is shown under one of those.
fn by_address(mut namings: Vec<Naming>, keeps: impl Fn(&Naming) -> bool) -> Vec<Contact> {
    // They come as a few sorted runs, which this sort only merges.
    namings.sort_by(|a, b| (&a.address, &a.name).cmp(&(&b.address, &b.name)));
    let mut contacts = Vec::new();
    for own in namings.chunk_by_mut(|a, b| a.address == b.address).filter(|own| own.iter().any(&keeps)) {
        let count = |namings: &[Naming]| namings.iter().map(|naming| naming.count).sum::<usize>();
        let is_real = |name: &str| !name.is_empty() && !name.eq_ignore_ascii_case(&own[0].address);
        let names =
            own.chunk_by(|a, b| a.name == b.name).filter(|same| is_real(&same[0].name) && keeps(&same[0]));
        let name = names.max_by_key(|same| count(same)).map(|same| same[0].name.clone()).unwrap_or_default();
        contacts.push(Contact { count: count(own), address: std::mem::take(&mut own[0].address), name });
    }
    contacts.par_sort_by_key(|contact| Reverse(contact.count));
    contacts
}
