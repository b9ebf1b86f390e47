//! The people in an address header.

use std::fmt::{self, Write};

use mail_parser::parsers::MessageStream;
use mail_parser::{Address, HeaderValue};

use super::encoded_words::{decode_header, replace_encoded};
use super::headers::{Headers, unfold};
use super::limits::HEADER_LIMIT;

/// A mailbox, or with no address a group's name. Neither part holds control characters.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Person {
    pub name: String,
    /// In lower case.
    pub address: String,
}

impl Person {
    fn new(name: &str, address: &str) -> Self {
        let clean = |text: &str| text.trim_matches(['\'', '"', ' ']).replace(char::is_control, " ");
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
            let value = unfold(&value[..value.len().min(HEADER_LIMIT)], None);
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
    if let Some(person) = pipermail(header) {
        return vec![person];
    }
    // Each run of encoded words becomes one word in UTF-8, which the parser cannot get wrong.
    let mut header = replace_encoded(header, |decoded, out| {
        out.push_str("=?utf-8?q?");
        decoded.bytes().for_each(|byte| _ = write!(out, "={byte:02X}"));
        out.push_str("?=");
    });
    header.push('\n');
    let parsed = std::panic::catch_unwind(|| MessageStream::new(header.as_bytes()).parse_address());
    let Ok(HeaderValue::Address(parsed)) = parsed else {
        return Some(Person::new(header.trim(), ""))
            .filter(|person| !person.name.is_empty())
            .into_iter()
            .collect();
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

/// Finds addresses that the syntax hides: parted by spaces alone, or inside an encoded word.
fn untangle(tangle: &Person) -> Vec<Person> {
    let words = [&tangle.name, &tangle.address].into_iter().flat_map(|text| text.split([' ', '<', '>']));
    let (addresses, names): (Vec<_>, Vec<_>) =
        words.filter(|word| !word.is_empty()).partition(|word| word.contains('@'));
    let mut name = names.join(" ");
    let people: Vec<_> =
        addresses.into_iter().map(|address| Person::new(&std::mem::take(&mut name), address)).collect();
    if people.is_empty() { vec![tangle.clone()] } else { people }
}

/// List archives write `ada at example.org (Ada Quill)`.
fn pipermail(header: &str) -> Option<Person> {
    let (local, rest) = header.split_once(' ')?;
    let rest = rest.strip_prefix("at ")?;
    let (domain, name) = rest.split_once(' ').unwrap_or((rest, "()"));
    let name = decode_header(name.trim().strip_prefix('(')?.strip_suffix(')')?.into());
    domain.contains('.').then(|| Person::new(&name, &format!("{local}@{domain}")))
}
