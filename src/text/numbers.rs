//! Numbers that are written in groups: amounts, phone numbers, IBANs and parcel numbers.
//!
//! Each group is a word of the index, so a search looks up the ways in which its number could be cut. Groups
//! of one or two digits are too common to narrow anything, so the index also has a term for each two such
//! neighbours. It also has one for a group that is only part of its word, as after a currency or a country code.

use std::ops::Range;

/// A number of fewer digits than this is an amount, and is cut only at its thousands.
const MIN_CODE_LEN: usize = 7;
const MIN_AMOUNT_LEN: usize = 4;
const MAX_LEN: usize = 40;
pub const MAX_SHORT_GROUP: usize = 2;
const SPACES: [char; 4] = [' ', '\u{a0}', '\u{2009}', '\u{202f}'];
const THOUSANDS_MARKS: [char; 4] = [',', '.', '\'', '’'];
const DASHES: [char; 4] = ['-', '\u{2010}', '\u{2011}', '–'];

/// These may be written against an amount.
const CURRENCIES: [&str; 20] = [
    "eur", "euro", "usd", "gbp", "chf", "cad", "aud", "nzd", "jpy", "cny", "inr", "rs", "kr", "sek", "nok",
    "dkk", "pln", "czk", "huf", "brl",
];
/// The shortest phone number with its country code.
const MIN_INTERNATIONAL_LEN: usize = 10;

#[derive(Clone, Debug)]
pub struct Number {
    /// Its digits and letters, in lower case.
    pub digits: String,
    /// How many of those come before the decimal mark.
    whole_len: usize,
    /// It was typed as an international phone number, and is found only after a plus sign.
    has_plus: bool,
    /// It was typed with a fraction of zero, and is not found before another fraction.
    is_round: bool,
}

/// A stretch of a number that the index may have as a term.
pub struct Piece {
    pub range: Range<usize>,
    /// It is a word, and not two short groups or a part of a word.
    pub is_word: bool,
}

/// What stands between two groups at the start of `rest`, if anything may. A list or a sentence's end may not.
fn gap_at(rest: &str) -> Option<&str> {
    let is_space = |c: char| SPACES.contains(&c) || matches!(c, '\r' | '\n');
    let is_in_gap =
        |c: char| is_space(c) || THOUSANDS_MARKS.contains(&c) || DASHES.contains(&c) || "()/".contains(c);
    let (len, next) = rest.char_indices().take(4).find(|&(_, c)| !is_in_gap(c))?;
    let gap = &rest[..len];
    let spaces = gap.chars().filter(|&c| is_space(c) && c != '\r').count();
    let is_joining = match gap.chars().count() {
        0 => false,
        1 => true,
        _ => !gap.contains(THOUSANDS_MARKS) && (spaces < 2 || gap.contains(DASHES) || gap.contains('/')),
    };
    (is_joining && next.is_ascii_alphanumeric()).then_some(gap)
}

/// A longer run is cut, and is then too long to be in any number.
fn group_at(rest: &str) -> &str {
    &rest[..rest.bytes().take(2 * MAX_LEN).take_while(u8::is_ascii_alphanumeric).count()]
}

/// By the ITU's plan, in which no code starts with another.
fn country_code_len(digits: &str) -> usize {
    match digits.get(..2).and_then(|start| start.parse::<u8>().ok()).unwrap_or(0) {
        10..=19 | 70..=79 => 1,
        20 | 27 | 30..=34 | 36 | 39..=41 | 43..=49 | 51..=58 | 60..=66 | 81 | 82 | 84 | 86 | 90..=95 | 98 => {
            2
        }
        _ => 3,
    }
}

/// The digits of the word at `span` without a currency, a country code or an extension, if it has one of those:
/// as in "EUR4", "+12025550143" and "0143x12".
#[inline(never)]
pub fn inner_group(text: &str, span: Range<usize>) -> Option<Range<usize>> {
    let word = &text[span.clone()];
    let (before, rest) = word.split_at(word.find(|c: char| c.is_ascii_digit())?);
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    let is_currency = |letters: &str| CURRENCIES.iter().any(|name| name.eq_ignore_ascii_case(letters));
    let extension = after.strip_prefix("ext").or(after.strip_prefix(['x', 'X'])).unwrap_or_default();
    let has_extension =
        digits.len() >= 4 && !extension.is_empty() && extension.bytes().all(|byte| byte.is_ascii_digit());
    if !(before.is_empty() || is_currency(before))
        || !(after.is_empty() || has_extension || is_currency(after))
    {
        return None;
    }
    let is_international =
        before.is_empty() && digits.len() >= MIN_INTERNATIONAL_LEN && text[..span.start].ends_with('+');
    let start = span.start + if is_international { country_code_len(digits) } else { before.len() };
    Some(start..span.end - after.len()).filter(|inner| *inner != span)
}

#[inline(always)]
pub fn is_short_group(word: &[u8]) -> bool {
    word.len() <= MAX_SHORT_GROUP && word.iter().all(u8::is_ascii_digit)
}

/// The short group after the one at `first`, if there is one and both may be in a long number.
#[inline(never)]
pub fn short_neighbour(text: &str, first: Range<usize>) -> Option<&str> {
    let gap = gap_at(&text[first.end..]).filter(|&gap| gap != ",")?;
    let mut end = first.end + gap.len();
    let second = Some(group_at(&text[end..])).filter(|group| is_short_group(group.as_bytes()))?;
    end += second.len();
    let mut len = first.len() + second.len();
    while len < MIN_CODE_LEN
        && let Some(gap) = gap_at(&text[end..])
    {
        let group = group_at(&text[end + gap.len()..]);
        if !group.contains(|c: char| c.is_ascii_digit()) {
            break;
        }
        end += gap.len() + group.len();
        len += group.len();
    }
    let mut start = first.start;
    while len < MIN_CODE_LEN
        && let Some(last) = text[..start].bytes().rev().take(10).position(|byte| byte.is_ascii_alphanumeric())
    {
        let before = &text[..start - last];
        let group =
            &before[before.len() - before.bytes().rev().take_while(u8::is_ascii_alphanumeric).count()..];
        if gap_at(&text[before.len()..]).is_none() || !group.contains(|c: char| c.is_ascii_digit()) {
            break;
        }
        start = before.len() - group.len();
        len += group.len();
    }
    (len >= MIN_CODE_LEN).then_some(second)
}

impl Number {
    /// `None` unless all of `typed` is one number that could be grouped in another way.
    pub fn new(typed: &str) -> Option<Self> {
        let has_plus = typed.starts_with('+');
        let mut rest = typed.trim_matches(|c: char| !c.is_alphanumeric());
        let mut digits = String::new();
        let mut cuts = Vec::new();
        loop {
            let group = group_at(rest);
            digits += &group.to_ascii_lowercase();
            rest = &rest[group.len()..];
            let Some(gap) = gap_at(rest) else { break };
            cuts.push((digits.len(), gap));
            rest = &rest[gap.len()..];
        }
        let digit_count = digits.bytes().filter(u8::is_ascii_digit).count();
        let is_numeric = digit_count == digits.len();
        let whole_len =
            if is_numeric { decimal_mark(&cuts, digits.len()).unwrap_or(digits.len()) } else { digits.len() };
        let number = Self { digits, whole_len, has_plus, is_round: false };
        // An address such as 192.168.1.1 is another one when it is cut elsewhere.
        let is_dotted = cuts.len() == 3
            && cuts.iter().all(|&(_, gap)| gap == ".")
            && number.digits.len() <= 12
            && !has_plus;
        let is_valid = if number.is_amount() || is_dotted {
            is_numeric
                && whole_len >= MIN_AMOUNT_LEN
                && !has_plus
                && !number.digits.starts_with('0')
                && number.has_cuts_of_an_amount(&cuts)
        } else {
            digit_count >= MIN_CODE_LEN - 1
                && 2 * digit_count >= number.digits.len()
                && number.digits.len() <= MAX_LEN
        };
        (is_valid && rest.is_empty()).then_some(number)
    }

    /// Itself, and the other digits that mean the same: an amount with more or fewer zeros at its end, and a phone
    /// number with or without its country code and the zero that is dialled at home.
    pub fn spellings(self) -> Vec<Self> {
        let (whole, fraction) = self.digits.split_at(self.whole_len);
        let amount = |fraction: &str| Self { digits: [whole, fraction].concat(), ..self.clone() };
        let phone =
            |digits: String, has_plus| Self { whole_len: digits.len(), digits, has_plus, is_round: false };
        let is_phone =
            whole.len() >= MIN_INTERNATIONAL_LEN && whole.bytes().all(|byte| byte.is_ascii_digit());
        let is_american = whole.len() == 11 && whole.starts_with('1');
        let mut others = match fraction.as_bytes() {
            [b'0'] | [b'0', b'0'] => {
                vec![amount(if fraction == "0" { "00" } else { "0" }), Self { is_round: true, ..amount("") }]
            }
            [_] => vec![amount(&format!("{fraction}0"))],
            [_, b'0'] => vec![amount(&fraction[..1])],
            [] if is_phone && (self.has_plus || is_american) => {
                let (country, national) = whole.split_at(country_code_len(whole));
                let national = national.trim_start_matches('0');
                let mut others = vec![phone(national.to_owned(), false)];
                if !is_american {
                    others.push(phone(format!("0{national}"), false));
                    others.extend(["", "0"].map(|zero| phone([country, zero, national].concat(), true)));
                }
                others
            }
            [] if is_phone && whole.starts_with('0') && whole.len() <= 12 => {
                vec![phone(whole[1..].to_owned(), false)]
            }
            _ => Vec::new(),
        };
        others.retain(|other| {
            other.digits != self.digits && (other.digits.len() >= MIN_CODE_LEN || !fraction.is_empty())
        });
        others.insert(0, self);
        others
    }

    fn is_amount(&self) -> bool {
        self.whole_len < self.digits.len() || self.digits.len() < MIN_CODE_LEN
    }

    /// The length that the pieces must cover, and whether a short group may stand uncovered beside each.
    pub fn extent(&self) -> (usize, bool) {
        (self.whole_len, !self.is_amount())
    }

    pub fn pieces(&self) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let len = self.whole_len;
        for range in (0..len).flat_map(|start| (start + 1..=len).map(move |end| start..end)) {
            if self.is_amount() {
                let is_cut = |at: usize| at == 0 || at == len || is_thousands(len - at);
                let is_group = range.len() == len || range.len() <= 3;
                if is_cut(range.start) && is_cut(range.end) && is_group {
                    pieces.push(Piece { range: range.clone(), is_word: true });
                    pieces.extend(
                        (range.start == 0 || range.end == len).then_some(Piece { range, is_word: false }),
                    );
                }
                continue;
            }
            let text = self.digits[range.clone()].as_bytes();
            if !is_short_group(text) {
                pieces.push(Piece { range: range.clone(), is_word: true });
            }
            let may_be_pair = (2..=2 * MAX_SHORT_GROUP).contains(&text.len());
            let may_be_inner = range.start == 0 || range.end == len;
            if (may_be_pair || may_be_inner) && text.iter().all(u8::is_ascii_digit) {
                pieces.push(Piece { range, is_word: false });
            }
        }
        pieces
    }

    pub fn find(&self, text: &str) -> Vec<Range<usize>> {
        let first = self.digits.as_bytes()[0];
        let starts = memchr::memchr2_iter(first, first.to_ascii_uppercase(), text.as_bytes());
        starts.filter_map(|start| Some(start..self.end_from(text, start)?)).collect()
    }

    fn end_from(&self, text: &str, start: usize) -> Option<usize> {
        let before = &text[..start];
        let inner_group_at = |at: usize| {
            let run = text[..at].bytes().rev().take(MAX_LEN).take_while(u8::is_ascii_alphanumeric).count();
            let word = group_at(&text[at - run..]);
            inner_group(text, at - run..at - run + word.len()).filter(|inner| inner.start == at)
        };
        if (before.ends_with(|c: char| c.is_ascii_alphanumeric()) && inner_group_at(start).is_none())
            || (self.has_plus && !before.trim_end_matches(['(', ' ']).ends_with('+'))
        {
            return None;
        }
        let mut end = start;
        let mut matched = 0;
        let mut cuts = Vec::new();
        loop {
            let is_next = |group: &&str| {
                self.digits
                    .get(matched..matched + group.len())
                    .is_some_and(|wanted| wanted.eq_ignore_ascii_case(group))
            };
            let without_ending = || Some(&text[inner_group_at(end)?]).filter(is_next);
            let group = Some(group_at(&text[end..])).filter(is_next).or_else(without_ending)?;
            matched += group.len();
            end += group.len();
            if matched == self.digits.len() {
                break;
            }
            let gap = gap_at(&text[end..])?;
            cuts.push((matched, gap));
            end += gap.len();
        }
        let is_column =
            !cuts.is_empty() && cuts.iter().all(|(_, gap)| gap.trim_ascii().is_empty() && gap.contains('\n'));
        let looks_like_amount =
            cuts.iter().any(|&(_, gap)| gap == ",") || decimal_mark(&cuts, matched).is_some();
        let fits = if self.is_amount() || looks_like_amount {
            self.has_cuts_of_an_amount(&cuts)
                && (cuts.is_empty() || !is_inside_larger_amount(text, start..end, cuts[0].1))
        } else {
            true
        };
        let goes_on = match text.as_bytes()[end..] {
            // The last group is the hour of a time.
            [b':', b'0'..=b'9', ..] => !cuts.is_empty(),
            [b'.' | b',', b'0'..=b'9', ..] => self.is_round,
            _ => false,
        };
        (fits && !is_column && !goes_on).then_some(end)
    }

    /// Each cut is a position in the digits, and what stands there.
    fn has_cuts_of_an_amount(&self, cuts: &[(usize, &str)]) -> bool {
        let (in_whole, in_fraction) = cuts.split_at(cuts.partition_point(|&(at, _)| at < self.whole_len));
        let has_its_decimal_mark = match in_fraction {
            [] => self.whole_len == self.digits.len(),
            [(at, gap)] => {
                *at == self.whole_len
                    && matches!(*gap, "." | ",")
                    && in_whole.iter().all(|(_, other)| other != gap)
            }
            _ => false,
        };
        // Codes of six digits are often written in two halves.
        let is_mark = |gap: &str| {
            gap.chars().count() == 1
                && (gap.contains(THOUSANDS_MARKS)
                    || gap.contains(SPACES)
                    || (self.digits.len() == 6 && gap == "-"))
        };
        let mut last = self.whole_len;
        let has_even_groups = in_whole.iter().rev().all(|&(at, gap)| {
            let len = std::mem::replace(&mut last, at) - at;
            is_thousands(self.whole_len - at) && (2..=3).contains(&len) && is_mark(gap)
        });
        has_its_decimal_mark && has_even_groups && (in_whole.is_empty() || last <= 3)
    }
}

/// Whether a mark may stand this many digits before the end of a whole number. In India they are at 3, 5 and 7.
fn is_thousands(digits_after: usize) -> bool {
    digits_after >= 3 && (digits_after.is_multiple_of(3) || digits_after % 2 == 1)
}

/// A last dot or comma is a decimal mark if one or two digits follow, and no other cut is like it.
fn decimal_mark(cuts: &[(usize, &str)], len: usize) -> Option<usize> {
    let (&(at, gap), earlier) = cuts.split_last()?;
    let is_amount = earlier.iter().all(|&(other_at, other)| other != gap && is_thousands(at - other_at));
    (matches!(gap, "." | ",") && len - at <= 2 && is_amount).then_some(at)
}

/// As "1,284" is in "1,284,500". After a space there may as well be another number.
fn is_inside_larger_amount(text: &str, span: Range<usize>, mark: &str) -> bool {
    let goes_on = text[span.end..].strip_prefix(mark).is_some_and(|rest| {
        let group = group_at(rest);
        group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit())
    });
    let has_started = text[..span.start]
        .strip_suffix(mark)
        .is_some_and(|before| before.ends_with(|c: char| c.is_ascii_digit()));
    mark != " " && (goes_on || (has_started && group_at(&text[span]).len() == 3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_found_in_its_own_groupings_and_no_other() {
        for (typed, found, not_found) in [
            ("1284.50", "$1,284.50|1.284,50|1 284,50|1'284.50", "128450|12,845.0|1,284.5|1,284,50"),
            ("1284", "1,284.50|1 284", "12.84|128 4|1,284,500|1, 284|1-284"),
            ("5,623.40", "5623.40|5623,40", "562340|56,23.40"),
            (
                "2025550143",
                "(202) 555-0143|202.555.0143|20 25 55 01 43|(202)\n555-0143",
                "202, 555, 0143|202\n555\n0143|12025550143",
            ),
            ("1234567", "12,34,567|1.234.567|123-4567", "12,345.67|12345.67"),
            ("+12025550143", "+1 (202) 555-0143", "1 202 555 0143"),
            ("GB00 TEST 1234 5600 0012 34", "gb00test12345600001234", "GB00TEST123456000012345"),
        ] {
            let number = Number::new(typed).unwrap();
            found.split('|').for_each(|text| assert_eq!(number.find(text).len(), 1, "{typed} in {text}"));
            not_found.split('|').for_each(|text| assert!(number.find(text).is_empty(), "{typed} in {text}"));
        }
        for typed in ["284", "12.50", "2.0.1", "192.168.1.1", "10:30", "+1284", "heron2024"] {
            assert!(Number::new(typed).is_none(), "{typed}");
        }
    }
}
