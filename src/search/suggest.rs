//! "Did you mean": the query with a nearby word in place of each unknown one, if that finds something.

use std::collections::HashMap;

use crate::error::Result;
use crate::query::fuzzy::Fuzzy;
use crate::query::pattern::Pattern;
use crate::query::syntax::{Query, TextQuery};
use crate::schema::Fields;
use crate::store::dictionary::is_word_term;
use crate::store::snapshot::Snapshot;
use crate::text::compounds::COMPOUND_MARK;
use crate::text::{is_truncated, term_of};

const TRIES: usize = 4;

/// A pass over more lists than this takes longer than the search did.
const QUICK_TO_SCAN: u32 = 20_000;

/// Unless `thorough`, a large dictionary is searched only for words that start like the typed one.
pub fn suggest(
    snapshot: &Snapshot,
    query: &Query,
    thorough: bool,
    finds_any: &dyn Fn(&str) -> Result<bool>,
) -> Result<Option<String>> {
    let mut corrections = Vec::new();
    for term in query.positive_texts() {
        if let (Pattern::Word(forms), Some(span)) = (&term.pattern, &term.span)
            // A nearby number is no help.
&& !forms.word.contains(char::is_numeric)
&& !is_known(snapshot, term, &forms.word)?
        {
            corrections.push((span.clone(), nearby(snapshot, term, &forms.word, thorough)?));
        }
    }
    for attempt in 0..corrections.iter().map(|(_, words)| words.len()).max().unwrap_or(0) {
        let mut text = query.text.clone();
        for (span, words) in corrections.iter().rev() {
            words
                .get(attempt)
                .or(words.first())
                .into_iter()
                .for_each(|word| text.replace_range(span.clone(), word));
        }
        if finds_any(&text)? {
            return Ok(Some(text));
        }
    }
    Ok(None)
}

fn is_known(snapshot: &Snapshot, term: &TextQuery, word: &str) -> Result<bool> {
    let mut known = false;
    for segment in &snapshot.segments {
        segment.dictionary().range(
            &term_of(word),
            &format!("{}{COMPOUND_MARK}", term_of(word)),
            |entry| known |= entry.lists(term.fields).next().is_some(),
        )?;
    }
    Ok(known)
}

/// The nearest words, and among equals the commonest. Among people, a name that starts so is the nearest.
fn nearby(snapshot: &Snapshot, term: &TextQuery, word: &str, thorough: bool) -> Result<Vec<String>> {
    let fuzzy = Fuzzy::new(word, if word.chars().count() < 6 { 1 } else { 2 });
    let mut found: HashMap<String, (usize, u64)> = HashMap::new();
    for segment in &snapshot.segments {
        let dictionary = segment.dictionary();
        let mut blocks = Vec::new();
        if thorough || segment.contents.postings.lists < QUICK_TO_SCAN {
            blocks.extend(dictionary.blocks_of_words()?);
        } else {
            // The first two letters as typed, swapped, or with one of the first three dropped.
            let letters: Vec<char> = word.chars().take(3).collect();
            let starts = [[0, 1], [1, 0], [0, 2], [1, 2]]
                .map(|pair| pair.iter().map(|&at| letters.get(at)).collect::<Option<String>>());
            for start in starts.into_iter().flatten() {
                blocks.extend(dictionary.blocks_with(&start)?);
            }
        }
        let near = dictionary.gather(blocks, |entry, near| {
            entry.forms(|form| {
                let starts_name = Fields::ADDRESSED.contains(term.fields) && form.starts_with(word);
                let distance = if starts_name { Some(0) } else { fuzzy.distance(form) };
                if let Some(distance) = distance.filter(|_| is_word_term(form) && !is_truncated(form)) {
                    let lists: Vec<u32> = entry.lists(term.fields).map(|(_, list)| list).collect();
                    near.push((form.to_owned(), distance, lists));
                }
            });
        })?;
        for (form, distance, lists) in near.into_iter().filter(|(.., lists)| !lists.is_empty()) {
            let uses: u64 = segment.postings().locate(lists)?.iter().map(|slot| slot.rough_len()).sum();
            found.entry(form).or_insert((distance, 0)).1 += uses;
        }
    }
    let mut ranked: Vec<_> =
        found.into_iter().map(|(form, (distance, uses))| (distance, !uses, form)).collect();
    ranked.sort_unstable();
    Ok(ranked.into_iter().take(TRIES).map(|(.., form)| form).collect())
}
