//! The people in an address header.

use std::borrow::Cow;
use std::fmt;

use mail_parser::parsers::MessageStream;
use mail_parser::{Address, HeaderValue};

use super::domains;
use super::encoded_words::decode_words;
use super::{Headers, unfold};
use crate::message::charset::Readings;

/// The characters that have a meaning in an address header.
const SYNTAX: &str = "()<>[]:;@\\,\"=";
/// Those that come out of an encoded word are moved here, among Unicode's private characters, while the
/// header is parsed.
const MASK: u32 = 0x10_ff00;

/// A mailbox, or with no address a group's name. Neither part holds control characters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Person {
    pub name: String,
    /// In lower case.
    pub address: String,
}

impl Person {
    fn new(name: &str, address: &str) -> Self {
        let clean = |text: &str| unmasked(text).trim_matches(['\'', '"', ' ']).replace(char::is_control, " ");
        Self { name: clean(name), address: clean(address).to_lowercase() }
    }

    /// The name if there is one.
    pub fn label(&self) -> &str {
        if self.name.is_empty() { &self.address } else { &self.name }
    }
}

impl fmt::Display for Person {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.name.is_empty() || self.address.is_empty() {
            out.write_str(self.label())
        } else if self.name.contains([',', ';', ':', '<', '>', '@', '"']) {
            write!(out, "\"{}\" <{}>", self.name.replace('\\', "\\\\").replace('"', "\\\""), self.address)
        } else {
            write!(out, "{} <{}>", self.name, self.address)
        }
    }
}

/// The distinct addresses that this copy of a message was delivered to, in lower case.
pub fn delivered_to(headers: &Headers<'_>) -> Vec<String> {
    let mut addresses = Vec::new();
    for (name, value) in headers.iter() {
        let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
        if is("delivered-to") || is("x-original-to") || is("envelope-to") {
            // Not an address header in form: qmail writes "mailing list birds@example.org".
            let value = unfold(value, None).text;
            let words = value.split(|c: char| c.is_whitespace() || c.is_control() || "<>,;()\"".contains(c));
            let is_bare_name = !value.contains(['@', ' ']);
            addresses.extend(words.filter(|word| word.contains('@') || is_bare_name).map(str::to_lowercase));
        }
    }
    addresses.retain(|address| !address.is_empty());
    addresses.sort_unstable();
    addresses.dedup();
    addresses
}

/// The people in an unfolded header, which may hold encoded words.
pub fn parse_people(header: &str) -> Vec<Person> {
    parse_masked(&decode_words(Readings::only(header), mask).text)
}

/// The header's people as its other readings have them, and with their domains' other spellings.
pub fn other_people(header: Readings<'_>) -> Vec<Person> {
    let header = decode_words(header, mask);
    if header.others.is_empty() && !domains::may_be_international(&header.text) {
        return Vec::new();
    }
    let shown = parse_masked(&header.text);
    let mut others: Vec<Person> = header.others.iter().flat_map(|other| parse_masked(other)).collect();
    for person in &shown {
        let (local, domain) = person.address.split_at(person.address.rfind('@').map_or(0, |at| at + 1));
        if let Some(domain) = domains::other_spelling(domain) {
            others.push(Person { name: person.name.clone(), address: format!("{local}{domain}") });
        }
    }
    let mut seen: foldhash::HashSet<Person> = shown.into_iter().collect();
    others.retain(|person| seen.insert(person.clone()));
    others
}

fn mask(decoded: &str, out: &mut String) {
    let is_syntax = |c: char| SYNTAX.contains(c) || c.is_ascii_control();
    out.extend(
        decoded.chars().map(|c| if is_syntax(c) { char::from_u32(MASK + c as u32).unwrap_or(c) } else { c }),
    );
}

fn unmasked(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let unmask = |c: char| (c as u32).checked_sub(MASK).and_then(char::from_u32).unwrap_or(c);
    text.chars().map(unmask).collect()
}

fn parse_masked(header: &str) -> Vec<Person> {
    if let Some(person) = pipermail(header) {
        return vec![person];
    }
    let header = format!("{header}\n");
    let parsed = std::panic::catch_unwind(|| MessageStream::new(header.as_bytes()).parse_address());
    let Ok(HeaderValue::Address(parsed)) = parsed else {
        let person = Person::new(header.trim(), "");
        return if person.name.is_empty() { Vec::new() } else { vec![person] };
    };
    let mut people = Vec::new();
    if let Address::Group(groups) = &parsed {
        people.extend(groups.iter().filter_map(|group| Some(Person::new(group.name.as_ref()?, ""))));
    }
    let mut surname = None;
    for one in parsed.iter() {
        let mut person = Person::new(one.name().unwrap_or(""), one.address().unwrap_or(""));
        // `Doe, John <j@example.org>` without quotes is one person.
        match surname.take() {
            Some(Person { name, .. }) if !person.name.is_empty() && !person.address.is_empty() => {
                person.name = format!("{name}, {}", person.name);
            }
            other => people.extend(other),
        }
        if person.address.is_empty() && !person.name.contains('@') {
            surname = Some(person);
        } else if person.address.is_empty() || person.address.contains(' ') {
            people.extend(untangle(&person));
        } else {
            people.push(person);
        }
    }
    people.extend(surname);
    people.retain(|person| !person.label().is_empty());
    people
}

/// Finds addresses that the syntax hides: separated by spaces alone, or inside an encoded word.
fn untangle(tangle: &Person) -> Vec<Person> {
    if let Some(Person { address, .. }) = pipermail(&tangle.address) {
        return vec![Person { name: tangle.name.clone(), address }];
    }
    let words = [&tangle.name, &tangle.address].into_iter().flat_map(|text| text.split([' ', '<', '>']));
    let (addresses, names): (Vec<_>, Vec<_>) =
        words.filter(|word| !word.is_empty()).partition(|word| word.contains('@'));
    let mut name = names.join(" ");
    let people: Vec<_> =
        addresses.into_iter().map(|address| Person::new(&std::mem::take(&mut name), address)).collect();
    if people.is_empty() { vec![tangle.clone()] } else { people }
}

/// List archives write `ada at example.org (Ada Quill)`, with "at" in the list's own language.
pub fn pipermail(header: &str) -> Option<Person> {
    let (local, rest) =
        header.split_once(' ').filter(|(local, _)| !local.contains(['@', '<', '"', ',', ':']))?;
    let (rest, name) = match rest.split_once(" (") {
        Some((rest, name)) => (rest, Some(name.trim_end().strip_suffix(')')?)),
        None => (rest, None),
    };
    let (at, domain) = rest.trim_end().rsplit_once(' ')?;
    let at = at.trim();
    let is_label =
        |label: &str| !label.is_empty() && label.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
    let is_domain =
        domain.split('.').all(is_label) && (domain.contains('.') || (at == "at" && name.is_some()));
    let is_at = !at.is_empty() && at.split(' ').count() <= 2 && !at.contains(['<', ',', '"', '.']);
    // "Friends of example.org" is a name.
    let is_name = at != "at" && name.is_none() && local.starts_with(char::is_uppercase);
    if local.is_empty() || !is_domain || !is_at || is_name {
        return None;
    }
    Some(Person::new(name.unwrap_or_default(), &format!("{local}@{domain}")))
}
