//! The people in the mail, from the dictionary alone.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use crate::error::Result;
use crate::message::Fields;
use crate::store::dictionary::{PERSON, split_person_key};
use crate::store::snapshot::Snapshot;
use crate::text::fold;

#[derive(Serialize)]
pub struct Contact {
    pub address: String,
    /// The name most often given with the address.
    pub name: String,
    /// How often the address is in From, To, Cc or Bcc.
    pub count: usize,
}

/// Those of whose name or address a word starts with `prefix`, most used first.
pub fn contacts(snapshot: &Snapshot, prefix: &str) -> Result<Vec<Contact>> {
    let prefix = fold(prefix.trim());
    let matches = |text: &str| {
        let text = fold(text);
        let starts_word =
            |at: usize| !text[..at].ends_with(|c: char| c.is_alphanumeric() && !crate::text::is_unspaced(c));
        text.match_indices(&prefix).any(|(at, _)| starts_word(at) || prefix.starts_with('@'))
    };
    // An address that matches by one of its names counts under all of them.
    let mut uses: HashMap<String, BTreeMap<String, usize>> = HashMap::new();
    for segment in &snapshot.segments {
        segment.dictionary().scan(PERSON, |entry| {
            let person = split_person_key(entry.key)
                .filter(|(address, name)| address.contains('@') && (matches(address) || matches(name)));
            person.into_iter().for_each(|(address, _)| _ = uses.entry(address.to_owned()).or_default());
        })?;
    }
    for segment in &snapshot.segments {
        let (mut people, mut lists) = (Vec::new(), Vec::new());
        segment.dictionary().scan(PERSON, |entry| {
            if let Some((address, name)) =
                split_person_key(entry.key).filter(|(address, _)| uses.contains_key(*address))
            {
                let own: Vec<u32> = entry.lists(Fields::PEOPLE).map(|(_, list)| list).collect();
                lists.extend(&own);
                people.push((address.to_owned(), name.to_owned(), own));
            }
        })?;
        let (postings, live) = (segment.postings(), segment.places.live()?);
        let mut counts = vec![0; lists.last().map_or(0, |&last| last as usize + 1)];
        segment.rows_in(&postings, &postings.locate(lists)?, |list, row| {
            counts[list as usize] += usize::from(live[row as usize])
        })?;
        for (address, name, own) in people {
            *uses.entry(address).or_default().entry(name).or_default() +=
                own.iter().map(|&list| counts[list as usize]).sum::<usize>();
        }
    }
    let contact = |(address, mut names): (String, BTreeMap<String, usize>)| {
        names.retain(|_, count| *count > 0);
        let named = names.iter().filter(|(name, _)| !name.is_empty() && !name.eq_ignore_ascii_case(&address));
        let name = named.max_by_key(|(_, count)| **count).map(|(name, _)| name.clone()).unwrap_or_default();
        let still_matches =
            !names.is_empty() && (matches(&address) || names.keys().any(|name| matches(name)));
        still_matches.then(|| Contact { count: names.values().sum(), address, name })
    };
    let mut contacts: Vec<Contact> = uses.into_iter().filter_map(contact).collect();
    contacts.sort_unstable_by(|a, b| b.count.cmp(&a.count).then_with(|| a.address.cmp(&b.address)));
    Ok(contacts)
}
