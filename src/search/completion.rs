//! The people and folders whose names start like a half-typed one, or are near a mistyped one.

use super::context::SearchContext;
use super::facets::tally_folders;
use super::people::{Contact, live_rows, starts_a_word, tally_people};
use crate::error::Result;
use crate::query::names::{FolderName, folder_key, last_parts};
use crate::schema::Fields;
use crate::text::fold;

/// Those of whose name or address a word starts with `start`, most used first.
pub fn people_starting(context: &SearchContext<'_>, fields: Fields, start: &str) -> Result<Vec<Contact>> {
    let start = fold(start);
    let accepts = |address: &str, name: &str| starts_a_word(address, &start) || starts_a_word(name, &start);
    let mut people = tally_people(context, &live_rows(context)?, fields, accepts)?;
    // `example` is more likely to mean someone called so than everyone at that domain.
    people.sort_by_cached_key(|person| {
        let local_part = person.address.split('@').next().unwrap_or_default();
        !accepts(local_part, &person.name) && !person.address.starts_with(&start)
    });
    Ok(people)
}

/// The folders and labels in which a word starts with `start`, each with the number of its messages. Those
/// whose whole name starts so come first.
pub fn folders_starting(context: &SearchContext<'_>, start: &str) -> Result<Vec<(String, usize)>> {
    let start = fold(start);
    let mut folders = tally_folders(context, &live_rows(context)?)?;
    folders.retain(|(name, _)| starts_a_word(name, &start));
    folders.sort_by_cached_key(|(name, _)| !fold(name).starts_with(&start));
    Ok(folders)
}

/// Of `folders`, which has the fullest first, the one whose name or last parts are most like `wanted`.
pub fn nearest_folder<'a>(folders: &'a [(String, usize)], wanted: &FolderName) -> Option<&'a str> {
    let distance = |name: &str| {
        let of_part =
            |part: &str| if part.contains(&wanted.key) { 1 } else { strsim::osa_distance(part, &wanted.key) };
        last_parts(&folder_key(name)).map(of_part).min()
    };
    folders.iter().map(|(name, _)| name.as_str()).min_by_key(|name| distance(name))
}
