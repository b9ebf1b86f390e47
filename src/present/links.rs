//! A message's links with their numbers, and the addresses that are safe to hand to another program.

use std::fmt::Write;

use ammonia::Url;

use crate::display::one_line;
use crate::message::Link;

/// Some mail clients attach any file that a `mailto:` link names, so only these of its fields are kept.
const MAILTO_FIELDS: [&str; 5] = ["to", "cc", "subject", "body", "in-reply-to"];

/// Each target once. A link's number is its position, from 1.
#[derive(Clone, Default)]
pub struct LinkList {
    pub links: Vec<Link>,
    positions: foldhash::HashMap<String, usize>,
}

impl LinkList {
    /// Gives the link's number.
    pub fn add(&mut self, text: &str, target: String) -> usize {
        let position = *self.positions.entry(target).or_insert_with_key(|target| {
            self.links.push(Link { text: String::new(), target: target.clone() });
            self.links.len() - 1
        });
        if self.links[position].text.is_empty() {
            self.links[position].text = text.to_owned();
        }
        position + 1
    }
}

/// The addresses that are written out in a text.
pub fn written_urls(text: &str) -> Vec<&str> {
    let mut urls = Vec::new();
    for word in text.split(|c: char| c.is_whitespace() || "<>\"“”，。".contains(c)) {
        let start = match word.find("://") {
            Some(colon) => word[..colon].trim_end_matches(|c: char| c.is_ascii_alphabetic()).len(),
            None if word.trim_start_matches(['(', '[']).starts_with("www.") => word.find('w').unwrap_or(0),
            None => continue,
        };
        // A closing bracket belongs to the address only if that has an opening one.
        let is_bracketed = word[start..].contains(['(', '[']);
        let url =
            word[start..].trim_end_matches(|c| ".,;:!?'*".contains(c) || (!is_bracketed && ")]".contains(c)));
        if url.starts_with(char::is_alphabetic) && !url.ends_with("://") {
            urls.push(url);
        }
    }
    urls
}

/// The address as it will be opened, or `None` unless it is http, https or mailto. It is ASCII, and its host
/// comes first: a look-alike letter shows as Punycode, and a user name that poses as a host is dropped.
pub fn openable(target: &str) -> Option<String> {
    let scheme = if target.starts_with("www.") { "http://" } else { "" };
    let mut url = Url::parse(&format!("{scheme}{target}")).ok()?;
    match url.scheme() {
        "http" | "https" => {
            url.set_password(None).and_then(|()| url.set_username("")).ok()?;
            Some(url.into())
        }
        "mailto" => {
            let mut to = Vec::new();
            crate::message::mime::transfer::percent_decode(url.path().as_bytes(), &mut to);
            // A plus is no space in a `mailto:` link.
            url.set_query(url.query().map(|query| query.replace('+', "%2B")).as_deref());
            let fields: Vec<_> =
                url.query_pairs().map(|(name, value)| (name.to_lowercase(), value)).collect();
            let known = fields.iter().filter(|(name, _)| MAILTO_FIELDS.contains(&name.as_str()));
            Some(mailto(&String::from_utf8_lossy(&to), known.map(|(name, value)| (name.as_str(), &**value))))
        }
        _ => None,
    }
}

/// No value can add a field or a header line.
pub fn mailto<'a>(to: &str, fields: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    let mut link = format!("mailto:{}", percent_encoded(&one_line(to), b"@,"));
    for (number, (name, value)) in fields.enumerate() {
        let lines: Vec<_> = value.lines().map(one_line).collect();
        let value = percent_encoded(&lines.join(if name == "body" { "\r\n" } else { " " }), b"@");
        _ = write!(link, "{}{name}={value}", if number == 0 { '?' } else { '&' });
    }
    link
}

fn percent_encoded(text: &str, also_kept: &[u8]) -> String {
    let is_kept =
        |byte: u8| byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || also_kept.contains(&byte);
    text.bytes()
        .map(|byte| if is_kept(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}
