//! The words of the dictionary that someone may have meant by a word.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::error::Result;
use crate::query::fuzzy::Fuzzy;
use crate::schema::{Field, Fields};
use crate::search::context::SearchContext;
use crate::search::lookup::posting_lists::PostingList;
use crate::store::dictionary::{Dictionary, TermEntry, is_word_term};
use crate::text::{Languages, is_truncated, term_of};

/// Of each kind, only the commonest are kept.
const MAX_SIMILAR: usize = 8;
/// These are in letters.
const MIN_WORD_LEN: usize = 3;
const MIN_TYPO_LEN: usize = 4;
const TWO_TYPOS_FROM: usize = 8;
const MAX_ENDING_LEN: usize = 3;
const MAX_PREFIX_LEN: usize = 2;
const MAX_PARTED_LEN: usize = 30;

/// Words of the dictionary, with their lists.
#[derive(Default)]
pub struct ListedWords {
    pub words: Vec<String>,
    /// Each with the number of its segment.
    pub lists: Vec<(usize, PostingList)>,
}

#[derive(Default)]
pub struct SimilarWords {
    pub typos: ListedWords,
    /// With another ending or a short prefix.
    pub affixed: ListedWords,
    /// The words of these people that start with the word.
    pub senders: ListedWords,
    pub recipients: ListedWords,
}

/// One similar term, over all segments.
#[derive(Default)]
struct Variant {
    form: String,
    postings: u64,
    lists: Vec<(usize, PostingList)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Likeness {
    Typo,
    Affixed,
    Sender,
    Recipient,
}

impl Likeness {
    fn fields(self) -> Fields {
        match self {
            Self::Typo | Self::Affixed => Fields::DEFAULT - Fields::of(&[Field::Date]),
            Self::Sender => Fields::of(&[Field::From]),
            Self::Recipient => Fields::of(&[Field::To, Field::Cc, Field::Bcc]),
        }
    }
}

/// The position of a typed word, how a term is like it, and that term.
type Similar = (usize, Likeness, String);
/// A similar term in one segment, with one of its forms and its lists.
type Found = (Similar, String, Vec<(Field, u32)>);

struct TypedWord<'a> {
    position: usize,
    text: &'a str,
    term: String,
    /// How a word with another ending starts.
    start: &'a str,
    /// Only a rare word is taken for a typo.
    fuzzy: Option<Fuzzy>,
    /// Prefixes cost a pass over the dictionary, which is short for a script other than Latin.
    may_have_prefix: bool,
}

impl TypedWord<'_> {
    fn blocks(&self, dictionary: Dictionary<'_>) -> Result<std::ops::Range<u32>> {
        let words = dictionary.blocks_of_words()?;
        match self.text.chars().next() {
            _ if self.fuzzy.is_some() => Ok(words),
            Some('\u{80}'..) => Ok(dictionary.block_of(b"\x7f")?.unwrap_or(0)..words.end),
            _ => dictionary.blocks_with(self.start),
        }
    }

    fn likenesses(&self, entry: &TermEntry<'_>, form: &str) -> impl Iterator<Item = Likeness> + use<> {
        let is_other = entry.term != self.term;
        let is_typo = is_other && self.fuzzy.as_ref().is_some_and(|fuzzy| fuzzy.distance(form).is_some());
        let is_affixed = is_other
            && !is_typo
            && (differ_at_the_end(self.text.chars(), form.chars(), MAX_ENDING_LEN)
                || (self.may_have_prefix
                    && differ_at_the_end(self.text.chars().rev(), form.chars().rev(), MAX_PREFIX_LEN)));
        let starts_name = form.starts_with(self.text);
        let tests = [
            (is_typo, Likeness::Typo),
            (is_affixed, Likeness::Affixed),
            (starts_name, Likeness::Sender),
            (starts_name, Likeness::Recipient),
        ];
        tests.into_iter().filter(|&(holds, _)| holds).map(|(_, likeness)| likeness)
    }
}

/// Whether two words differ in at most their last `max_len` letters, and share two more letters than differ.
fn differ_at_the_end(
    a: impl Iterator<Item = char> + Clone,
    b: impl Iterator<Item = char> + Clone,
    max_len: usize,
) -> bool {
    let shared = a.clone().zip(b.clone()).take_while(|(a, b)| a == b).count();
    shared >= MIN_WORD_LEN && a.count().max(b.count()) - shared <= max_len.min(shared - 2)
}

/// For each of `words`, which are folded. A number has none, since a nearby number is no help.
pub fn similar_words(
    context: &SearchContext<'_>,
    words: &[&str],
    are_rare: &[bool],
) -> Result<Vec<SimilarWords>> {
    let mut typed = Vec::new();
    for (position, (&text, &is_rare)) in words.iter().zip(are_rare).enumerate() {
        let len = text.chars().count();
        if len >= MIN_WORD_LEN && !text.contains(char::is_numeric) {
            let edits = if len < TWO_TYPOS_FROM { 1 } else { 2 };
            let fuzzy = (is_rare && len >= MIN_TYPO_LEN).then(|| Fuzzy::new(text, edits));
            let may_have_prefix = fuzzy.is_some() || !text.starts_with(|c: char| c.is_ascii());
            let kept = len.saturating_sub(MAX_ENDING_LEN).max(MIN_WORD_LEN);
            let start = text.char_indices().nth(kept).map_or(text, |(end, _)| &text[..end]);
            typed.push(TypedWord {
                position,
                text,
                term: term_of(text).into(),
                start,
                fuzzy,
                may_have_prefix,
            });
        }
    }
    let mut variants: HashMap<Similar, Variant> = HashMap::default();
    for (number, segment) in context.snapshot.segments.iter().enumerate() {
        context.check_cancelled()?;
        let dictionary = segment.dictionary();
        let blocks = typed.iter().map(|word| word.blocks(dictionary)).collect::<Result<Vec<_>>>()?;
        let found = dictionary.gather(blocks.into_iter().flatten(), |entry, found: &mut Vec<Found>| {
            if !is_word_term(entry.term) || is_truncated(entry.term) {
                return;
            }
            let first = found.len();
            for word in typed.iter().filter(|word| word.may_have_prefix || entry.term.starts_with(word.start))
            {
                entry.forms(|form| {
                    for likeness in word.likenesses(entry, form) {
                        // One form stands for all that have its stem.
                        let is_new = !found[first..]
                            .iter()
                            .any(|((position, own, _), ..)| (*position, *own) == (word.position, likeness));
                        if is_new && entry.fields.intersects(likeness.fields()) {
                            let lists: Vec<(Field, u32)> = entry.lists(likeness.fields()).collect();
                            found.push((
                                (word.position, likeness, entry.term.to_owned()),
                                form.to_owned(),
                                lists,
                            ));
                        }
                    }
                });
            }
        })?;
        for (similar, form, lists) in found {
            let variant = variants.entry(similar).or_insert_with(|| Variant { form, ..Variant::default() });
            let slots = context.postings[number].locate(lists.iter().map(|&(_, list)| list).collect())?;
            variant.postings += slots.iter().map(|slot| slot.rough_len()).sum::<u64>();
            let exact = |(field, list)| PostingList { list, field, exact: true, languages: Languages::NONE };
            variant.lists.extend(lists.into_iter().map(|list| (number, exact(list))));
        }
    }
    let mut commonest_first: Vec<_> = variants.into_iter().collect();
    commonest_first.sort_by_cached_key(|((.., term), variant)| (Reverse(variant.postings), term.clone()));
    let mut all: Vec<SimilarWords> = words.iter().map(|_| SimilarWords::default()).collect();
    for ((position, likeness, _), variant) in commonest_first {
        let own = &mut all[position];
        let kept = match likeness {
            Likeness::Typo => &mut own.typos,
            Likeness::Affixed => &mut own.affixed,
            Likeness::Sender => &mut own.senders,
            Likeness::Recipient => &mut own.recipients,
        };
        if kept.words.len() < MAX_SIMILAR {
            kept.words.push(variant.form);
            kept.lists.extend(variant.lists);
        }
    }
    Ok(all)
}

/// The word as two: where letters meet digits, or for a rare word wherever both halves are in the dictionary.
pub fn halves(context: &SearchContext<'_>, word: &str, is_rare: bool) -> Result<Vec<String>> {
    let is_known = |half: &str| {
        let mut is_known = false;
        for segment in &context.snapshot.segments {
            segment.dictionary().find(&term_of(half), |_| is_known = true)?;
        }
        Ok::<_, crate::error::Error>(is_known)
    };
    let mut parted = Vec::new();
    for (at, _) in word.char_indices().skip(1).filter(|_| word.chars().count() <= MAX_PARTED_LEN) {
        let (left, right) = word.split_at(at);
        let is_at_digits = left.ends_with(char::is_numeric) != right.starts_with(char::is_numeric);
        let are_words =
            [left, right].iter().all(|half| half.chars().count() >= 2 && !half.contains(char::is_numeric));
        if (is_at_digits || (is_rare && are_words)) && is_known(left)? && is_known(right)? {
            parted.push(format!("{left} {right}"));
        }
    }
    Ok(parted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_word_may_differ_less_than_a_long_one() {
        for (a, b, is_near) in [
            ("faktura", "fakturami", true),
            ("umowa", "umowie", true),
            ("dom", "domu", true),
            ("τιμολογιο", "τιμολογιων", true),
            ("car", "carpet", false),
            ("contract", "continue", false),
        ] {
            assert_eq!(differ_at_the_end(a.chars(), b.chars(), MAX_ENDING_LEN), is_near, "{a} {b}");
        }
    }
}
