//! The forms of a word in other languages than English.
//!
//! The dictionary holds words without their accents, and the stemmers know endings by theirs. So a word is
//! stemmed in each spelling that its ending may have had, and two words are forms of one if any stems agree.

use std::sync::OnceLock;

use rust_stemmers::{Algorithm, Stemmer};

use super::language::{LANGUAGES, Language, Languages};

/// In letters. Shorter stems join words that merely look alike.
const MIN_STEM_LEN: usize = 3;
/// Turkish and Finnish pile one ending on another.
const MAX_ENDING_LEN: usize = 14;
/// Accents further from a word's end make no difference to its stem.
const ACCENTED_ENDING: usize = 6;
const MAX_ACCENTS: usize = 2;
/// In bytes. Longer words are no one's language.
const MAX_WORD_LEN: usize = 100;

/// The letters that the stemmers look for or make, by the letter that each folds to.
const ACCENTED: [(char, &str); 9] = [
    ('a', "áàâãă"),
    ('e', "éèê"),
    ('i', "íìîıï"),
    ('o', "óòõöő"),
    ('u', "úüű"),
    ('c', "ç"),
    ('g', "ğ"),
    ('s', "ş"),
    ('t', "ţ"),
];

/// A folded word, with its stems in each language once they are asked for.
#[derive(Debug)]
pub struct Inflected {
    word: String,
    /// The stemmer that the word's script alone decides on, and its stem.
    by_script: Option<(Algorithm, String)>,
    stems: [OnceLock<Stems>; LANGUAGES.len()],
}

#[derive(Debug, Default)]
struct Stems {
    all: Vec<String>,
    /// Each form starts with one of these.
    starts: Vec<String>,
}

fn stemmer_of_script(word: &str) -> Option<Algorithm> {
    let is_within = |first: char, last: char| word.chars().all(|letter| (first..=last).contains(&letter));
    if word.len() > MAX_WORD_LEN {
        None
    } else if is_within('а', 'я') {
        Some(Algorithm::Russian)
    } else if is_within('\u{621}', '\u{64a}') {
        Some(Algorithm::Arabic)
    } else if is_within('\u{b80}', '\u{bff}') {
        Some(Algorithm::Tamil)
    } else {
        None
    }
}

fn is_latin(word: &str) -> bool {
    (2..=MAX_WORD_LEN).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_lowercase())
}

fn stem_by(algorithm: Algorithm, word: &str) -> String {
    let stem = Stemmer::create(algorithm).stem(word);
    // Folding in full takes longer than stemming.
    let plain = |letter: char| {
        ACCENTED.iter().find(|(_, all)| all.contains(letter)).map_or(letter, |&(plain, _)| plain)
    };
    if stem.is_ascii() {
        stem.into_owned()
    } else {
        stem.chars().map(|letter| if letter.is_ascii() { letter } else { plain(letter) }).collect()
    }
}

fn first_letters(word: &str, count: usize) -> &str {
    word.char_indices().nth(count).map_or(word, |(end, _)| &word[..end])
}

impl Inflected {
    pub fn new(word: &str) -> Self {
        let by_script = stemmer_of_script(word).map(|algorithm| (algorithm, stem_by(algorithm, word)));
        let by_script = by_script.filter(|(_, stem)| stem.chars().count() >= MIN_STEM_LEN);
        Self { word: word.into(), by_script, stems: Default::default() }
    }

    /// Whether it has forms in Russian, Arabic or Tamil, which need no language to be told.
    pub fn has_own_script(&self) -> bool {
        self.by_script.is_some()
    }

    /// Whether `other`, folded, is a form of the word in its own script.
    pub fn has_form_by_script(&self, other: &str) -> bool {
        self.by_script.as_ref().is_some_and(|(algorithm, stem)| {
            let literal = first_letters(stem, if *algorithm == Algorithm::Russian { usize::MAX } else { 1 });
            other.contains(literal)
                && stemmer_of_script(other) == Some(*algorithm)
                && stem_by(*algorithm, other) == *stem
        })
    }

    /// Those of `languages` in which `other`, folded, is a form of the word.
    pub fn has_form_in(&self, languages: Languages, other: &str) -> Languages {
        let mut found = Languages::NONE;
        if !is_latin(other) || other.get(..2) != self.word.get(..2) {
            return found;
        }
        for index in languages.numbers() {
            let own = self.stems_in(index);
            let leaves_an_ending =
                |start: &&String| other.strip_prefix(*start).is_some_and(|rest| rest.len() <= MAX_ENDING_LEN);
            let Some(start) = own.starts.iter().find(leaves_an_ending) else { continue };
            let spellings = spellings(&LANGUAGES[index], other, start.len());
            if own.all.iter().any(|stem| stem == other)
                || spellings
                    .iter()
                    .any(|spelling| own.all.contains(&stem_by(LANGUAGES[index].stemmer, spelling)))
            {
                found.add(Languages::numbered(index));
            }
        }
        found
    }

    /// Each of the word's forms, in `languages` or in its own script, starts with one of these.
    pub fn starts(&self, languages: Languages) -> Vec<String> {
        let mut starts: Vec<String> = match &self.by_script {
            Some((Algorithm::Russian, stem)) => vec![stem.clone()],
            // These two stemmers take off prefixes too.
            Some((Algorithm::Arabic, _)) => ('\u{621}'..='\u{64a}').map(String::from).collect(),
            Some(_) => ('\u{b80}'..='\u{bff}').map(String::from).collect(),
            None => Vec::new(),
        };
        for index in languages.numbers() {
            starts.extend_from_slice(&self.stems_in(index).starts);
        }
        starts.sort_unstable();
        starts.dedup_by(|longer, shorter| longer.starts_with(shorter.as_str()));
        starts
    }

    fn stems_in(&self, index: usize) -> &Stems {
        let word = &self.word;
        self.stems[index].get_or_init(|| {
            if is_latin(word) { Stems::new(&LANGUAGES[index], word) } else { Stems::default() }
        })
    }
}

impl Stems {
    fn new(language: &Language, word: &str) -> Self {
        let spellings = spellings(language, word, MIN_STEM_LEN);
        let mut all: Vec<String> =
            spellings.iter().map(|spelling| stem_by(language.stemmer, spelling)).collect();
        // A stemmer may take off a word what it leaves on a longer form: Turkish fatura and faturaları.
        all.push(word.to_owned());
        all.retain(|stem| stem.len() >= MIN_STEM_LEN && stem.is_ascii());
        all.sort_unstable();
        all.dedup();
        let mut starts = Vec::new();
        for stem in &all {
            // A stemmer may rewrite the end of a long stem, as Spanish makes "-ente" of "-encia".
            starts.push(stem[..stem.len() - if stem.len() >= 7 { 2 } else { 0 }].to_owned());
            starts.extend(altered(language.stemmer, stem));
        }
        Self { all, starts }
    }
}

/// The start of the forms in which the stem itself changes.
fn altered(algorithm: Algorithm, stem: &str) -> Option<String> {
    let (rest, last) = stem.split_at_checked(stem.len() - 1)?;
    match algorithm {
        // maan, manen
        Algorithm::Dutch if rest.ends_with(['a', 'e', 'o', 'u']) => {
            Some(format!("{rest}{}", &rest[rest.len() - 1..]))
        }
        // cheval, chevaux
        Algorithm::French if stem.ends_with("al") => Some(format!("{rest}u")),
        // verkko, verkkoa
        Algorithm::Finnish if rest.ends_with(['k', 'l', 'm', 'n', 'p', 'r', 's', 't']) => {
            Some(format!("{rest}{}", &rest[rest.len() - 1..]))
        }
        // kitap, kitabı
        Algorithm::Turkish => "ptk".find(last).map(|at| format!("{rest}{}", &"bdg"[at..=at])),
        _ => None,
    }
}

/// The ways that an ASCII word may have been written, with accents only past its first `kept` letters.
fn spellings(language: &Language, word: &str, kept: usize) -> Vec<String> {
    if language.stemmer == Algorithm::Turkish {
        return turkish_spellings(word);
    }
    let mut spellings = vec![(word.to_owned(), 0)];
    // Going backwards leaves the positions still to come where they are.
    for at in (word.len().saturating_sub(ACCENTED_ENDING).max(kept)..word.len()).rev() {
        let known = spellings.len();
        let Some((_, letters)) = ACCENTED.iter().find(|(plain, _)| word[at..].starts_with(*plain)) else {
            continue;
        };
        for letter in letters.chars().filter(|&letter| language.letters_in_endings.contains(letter)) {
            for index in 0..known {
                let (spelling, accents) = &spellings[index];
                if *accents < MAX_ACCENTS {
                    spellings
                        .push((format!("{}{letter}{}", &spelling[..at], &spelling[at + 1..]), accents + 1));
                }
            }
        }
    }
    spellings.into_iter().map(|(spelling, _)| spelling).collect()
}

/// The vowels of a Turkish word are all of the back kind or all of the front.
fn turkish_spellings(word: &str) -> Vec<String> {
    let soft = word.replace('g', "ğ").replace("mis", "miş").replace("mus", "muş");
    let mut spellings = vec![soft.replace('i', "ı"), soft.clone(), soft.replace('u', "ü").replace('o', "ö")];
    spellings.dedup();
    spellings
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::fold;

    #[test]
    fn forms_are_found_without_their_accents() {
        for (code, pairs) in [
            ("de", "rechnung Rechnungen, betrag Beträge, haus Häuser"),
            ("fr", "envoyer envoyées, cheval chevaux, premier première"),
            ("es", "factura facturas, reunión reuniones, información informar, enviar enviarían"),
            ("it", "fattura fatture, parlare parlerò"),
            ("pt", "informação informações, enviar enviarão"),
            ("nl", "factuur facturen, maan manen"),
            ("sv", "faktura fakturorna"),
            ("da", "regning regningerne"),
            ("no", "regning regningene"),
            ("fi", "lasku laskut, kylä kylässä, verkko verkkoa"),
            ("hu", "számla számlákat, ház házból"),
            ("ro", "factură facturile"),
            ("tr", "fatura faturaları, kitap kitabı, göz gözünü"),
        ] {
            let (language, _) = Languages::codes().find(|(_, own)| *own == code).unwrap();
            for pair in fold(pairs).split(", ") {
                let (first, second) = pair.split_once(' ').unwrap();
                for (typed, written) in [(first, second), (second, first)] {
                    let word = Inflected::new(typed);
                    assert_eq!(word.has_form_in(language, written), language, "{typed} {written}");
                    assert!(word.starts(language).iter().any(|start| written.starts_with(start)), "{typed}");
                }
            }
        }
    }

    #[test]
    fn no_word_of_any_script_makes_a_stemmer_panic() {
        let mut random = fastrand::Rng::with_seed(13);
        let mut forms = 0;
        for letters in ['a'..='z', 'а'..='я', '\u{621}'..='\u{64a}', '\u{b82}'..='\u{bcd}'] {
            for _ in 0..3000 {
                let word: String = (0..random.usize(1..9)).map(|_| random.char(letters.clone())).collect();
                let inflected = Inflected::new(&word);
                assert!(inflected.starts(Languages(u16::MAX)).iter().all(|start| !start.is_empty()));
                forms += usize::from(inflected.has_form_by_script(&word));
            }
        }
        assert!(forms > 4000);
    }
}
