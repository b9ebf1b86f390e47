//! Literals that every match of a regular expression must contain, used as a prefilter.

use regex_syntax::hir::{Class, Hir, HirKind, Look};

use crate::text::{Analyzer, WordPart};

/// A stretch of the pattern is spelled out while it has no more spellings than this.
const MAX_SPELLINGS: usize = 16;

/// A text that matches has one of these.
#[derive(Debug)]
pub struct RequiredLiteral {
    pub parts: Vec<WordPart>,
    /// It may instead lie in the part of a URL that is not indexed.
    pub may_be_trimmed: bool,
}

impl RequiredLiteral {
    /// Whether the whole dictionary must be searched for it.
    fn is_open_started(&self) -> bool {
        self.parts.iter().any(|part| part.leading_wildcard)
    }

    fn strength(&self) -> usize {
        let strength = |part: &WordPart| {
            part.text.len() + usize::from(!part.leading_wildcard) + usize::from(!part.trailing_wildcard)
        };
        self.parts.iter().map(strength).min().unwrap_or(0)
    }
}

/// `pattern` was parsed with regard to case, so that its literals are still whole.
pub fn literals(pattern: &Hir, analyzer: &Analyzer) -> Vec<RequiredLiteral> {
    let mut literals = required(pattern, analyzer);
    literals.retain(|literal| literal.strength() >= 3);
    literals.sort_by_key(|literal| std::cmp::Reverse(literal.strength()));
    let mut has_searched_all = false;
    literals.retain(|literal| !literal.is_open_started() || !std::mem::replace(&mut has_searched_all, true));
    literals.truncate(6);
    literals
}

fn required(pattern: &Hir, analyzer: &Analyzer) -> Vec<RequiredLiteral> {
    if let Some(spellings) = spellings(pattern) {
        return in_spellings(&spellings, analyzer);
    }
    match pattern.kind() {
        HirKind::Capture(group) => required(&group.sub, analyzer),
        HirKind::Repetition(repetition) if repetition.min > 0 => required(&repetition.sub, analyzer),
        HirKind::Alternation(branches) => either(branches.iter().map(|branch| required(branch, analyzer))),
        HirKind::Concat(pieces) => in_sequence(pieces, analyzer),
        _ => Vec::new(),
    }
}

fn in_sequence(pieces: &[Hir], analyzer: &Analyzer) -> Vec<RequiredLiteral> {
    let mut literals = Vec::new();
    let mut stretch = vec![String::new()];
    for piece in pieces {
        let own = spellings(piece);
        if let Some(longer) = own.as_ref().and_then(|own| followed_by(&stretch, own)) {
            stretch = longer;
            continue;
        }
        literals.extend(in_spellings(&stretch, analyzer));
        if own.is_none() {
            literals.extend(required(piece, analyzer));
        }
        stretch = own.unwrap_or(vec![String::new()]);
    }
    literals.extend(in_spellings(&stretch, analyzer));
    literals
}

/// The strongest literal of each branch, as one. A branch with none leaves none.
fn either(branches: impl Iterator<Item = Vec<RequiredLiteral>>) -> Vec<RequiredLiteral> {
    let mut all = RequiredLiteral { parts: Vec::new(), may_be_trimmed: false };
    for literals in branches {
        let Some(best) = literals.into_iter().max_by_key(RequiredLiteral::strength) else {
            return Vec::new();
        };
        all.parts.extend(best.parts);
        all.may_be_trimmed |= best.may_be_trimmed;
    }
    all.parts.dedup();
    vec![all]
}

fn in_spellings(spellings: &[String], analyzer: &Analyzer) -> Vec<RequiredLiteral> {
    let mut by_spelling: Vec<Vec<RequiredLiteral>> =
        spellings.iter().map(|text| in_literal(text, analyzer)).collect();
    if by_spelling.len() == 1 {
        return by_spelling.remove(0);
    }
    let is_everywhere = |literal: &RequiredLiteral| {
        let is_as_good = |other: &RequiredLiteral| {
            other.parts == literal.parts && other.may_be_trimmed <= literal.may_be_trimmed
        };
        by_spelling.iter().all(|literals| literals.iter().any(is_as_good))
    };
    let mut literals = spellings.first().map(|first| in_literal(first, analyzer)).unwrap_or_default();
    literals.retain(is_everywhere);
    literals.extend(either(by_spelling.into_iter()));
    literals
}

fn in_literal(text: &str, analyzer: &Analyzer) -> Vec<RequiredLiteral> {
    let parts_words = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric();
    let mut literals = Vec::new();
    for mut token in analyzer.tokens(text) {
        let before = &text[..token.span.start];
        let after = &text[token.span.end..];
        // A mark that follows in the mail could make another letter of the last.
        if after.is_empty() && token.text.ends_with(|c: char| !c.is_ascii() && !('一'..='鿿').contains(&c))
        {
            token.text.pop();
        }
        if token.text.is_empty() {
            continue;
        }
        // No URL goes on past a space, and one begins only at a colon.
        let is_outside_urls =
            before.rsplit_once([' ', '\n', '\t']).is_some_and(|(_, run)| !run.contains(':'));
        let part = WordPart {
            // Each character of a script without spaces starts a term.
            leading_wildcard: !token.cjk && !before.ends_with(parts_words),
            trailing_wildcard: token.cjk || !after.starts_with(parts_words),
            text: token.text,
        };
        literals.push(RequiredLiteral { parts: vec![part], may_be_trimmed: !is_outside_urls });
    }
    literals
}

/// All the texts that the pattern matches, if they are few. Any run of spaces is spelled as one.
fn spellings(pattern: &Hir) -> Option<Vec<String>> {
    let one = |text: &str| Some(vec![text.to_owned()]);
    let all: Vec<String> = match pattern.kind() {
        HirKind::Literal(literal) => return one(str::from_utf8(&literal.0).ok()?),
        // `\b` says nothing: it also holds at a character that folding removes from inside a word.
        HirKind::Look(Look::Start | Look::End | Look::StartCRLF | Look::EndCRLF) => return one("\n"),
        HirKind::Empty | HirKind::Look(_) => return one(""),
        HirKind::Capture(group) => return spellings(&group.sub),
        HirKind::Class(Class::Unicode(class)) => {
            let letters: Vec<char> =
                class.iter().flat_map(|range| range.start()..=range.end()).take(32).collect();
            if !letters.is_empty() && letters.iter().all(|c| c.is_whitespace()) {
                return one(" ");
            }
            letters.into_iter().map(String::from).collect()
        }
        HirKind::Class(Class::Bytes(_)) => return None,
        HirKind::Repetition(repetition) => {
            match (repetition.min, repetition.max, spellings(&repetition.sub)?) {
                (0, Some(1), inner) => inner.into_iter().chain([String::new()]).collect(),
                (1.., _, inner) if inner == [" "] => inner,
                _ => return None,
            }
        }
        HirKind::Alternation(branches) => {
            branches.iter().map(spellings).collect::<Option<Vec<_>>>()?.concat()
        }
        HirKind::Concat(pieces) => {
            return pieces
                .iter()
                .try_fold(one("")?, |so_far, piece| followed_by(&so_far, &spellings(piece)?));
        }
    };
    if (1..=MAX_SPELLINGS).contains(&all.len()) { Some(all) } else { None }
}

fn followed_by(starts: &[String], ends: &[String]) -> Option<Vec<String>> {
    if starts.len() * ends.len() > MAX_SPELLINGS {
        return None;
    }
    Some(starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}"))).collect())
}

#[cfg(test)]
mod tests {
    use crate::query::regex::TextRegex;
    use crate::text::Analyzer;

    #[test]
    fn a_text_that_matches_has_every_clue() {
        let atoms = [
            "ab",
            "bab",
            "Aba",
            " ",
            "-",
            "[ab]",
            "(aab|b a)",
            "b?",
            "a+",
            r"\s+",
            r"\b",
            ".",
            "^",
            "$",
            "é",
            "(ab)*",
        ];
        let pieces =
            ["ab", "bab", "ABA", "a", "b", " ", "\n", "-", "É", "http://h/?", "\u{200b}", "\r\n", "\u{301}"];
        let analyzer = Analyzer::new(30);
        let mut random = fastrand::Rng::with_seed(5);
        let mut checked = 0;
        for _ in 0..400 {
            let source: String = (0..random.usize(1..5)).map(|_| random.choice(atoms).unwrap()).collect();
            let regex = TextRegex::new(&source, &analyzer).unwrap();
            for _ in 0..60 {
                let text: String = (0..random.usize(1..14)).map(|_| random.choice(pieces).unwrap()).collect();
                let words = analyzer.tokens(&text);
                let is_trimmed = analyzer.trimmed_parts(&text).next().is_some();
                for literal in regex.literals.iter().filter(|_| regex.is_in(&text)) {
                    let is_held =
                        literal.parts.iter().any(|part| words.iter().any(|word| part.fits(&word.text)));
                    assert!(
                        is_held || (literal.may_be_trimmed && is_trimmed),
                        "{source:?} {text:?} {literal:?}"
                    );
                    assert!(regex.may_be_in(text.as_bytes()));
                    checked += 1;
                }
            }
        }
        assert!(checked > 500, "{checked}");
    }
}
