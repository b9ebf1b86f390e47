//! International domains have two spellings: `gärtnerei.example` and `xn--grtnerei-0za.example`.

use std::sync::LazyLock;

use memchr::memmem::Finder;

const MAX_DOMAIN_LEN: usize = 253;
/// Of what stands before the domain in the same word, such as an address's local part.
const MAX_START_LEN: usize = 64;

static PUNYCODE: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("xn--"));

pub fn may_be_international(text: &str) -> bool {
    !text.is_ascii() || PUNYCODE.find(text.as_bytes()).is_some() || text.contains("XN--")
}

pub fn other_spelling(domain: &str) -> Option<String> {
    if domain.len() > MAX_DOMAIN_LEN || !may_be_international(domain) {
        return None;
    }
    let other = if domain.is_ascii() {
        let (unicode, outcome) = idna::domain_to_unicode(domain);
        outcome.ok().map(|()| unicode)?
    } else {
        idna::domain_to_ascii(domain).ok()?
    };
    Some(other).filter(|other| !other.eq_ignore_ascii_case(domain))
}

fn is_in_domain(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '-' | '.') || unicode_normalization::char::is_combining_mark(c)
}

/// Each address or link with an international domain, in its other spelling and without any path.
pub fn respelled_words(text: &str) -> Vec<String> {
    let bytes = text.as_bytes();
    let mut starts = Vec::new();
    for at in PUNYCODE.find_iter(bytes) {
        let before = bytes[..at].iter().rev().take(MAX_DOMAIN_LEN);
        starts
            .push(at - before.take_while(|byte| byte.is_ascii() && is_in_domain(char::from(**byte))).count());
    }
    if !text.is_ascii() {
        for at in memchr::memchr2_iter(b'@', b':', bytes) {
            if bytes[at] == b'@' {
                starts.push(at + 1);
            } else if bytes[at..].starts_with(b"://") {
                starts.push(at + 3);
            }
        }
    }
    starts.sort_unstable();
    let mut words = Vec::new();
    let mut end = 0;
    for start in starts {
        if start < end {
            continue;
        }
        end = text[start..].find(|c| !is_in_domain(c)).map_or(text.len(), |len| start + len);
        let domain = without_following_words(text[start..end].trim_end_matches(['.', '-']));
        let Some(other) = other_spelling(domain).filter(|_| domain.contains('.') || domain.is_ascii()) else {
            continue;
        };
        let lead = bytes[..start]
            .iter()
            .rev()
            .take(MAX_START_LEN)
            .take_while(|byte| byte.is_ascii_graphic())
            .count();
        words.push(format!("{}{other}", &text[start - lead..start]));
    }
    words
}

/// Chinese and Japanese words follow `example.com` with no space.
fn without_following_words(domain: &str) -> &str {
    let last_label = domain.rfind('.').map_or(0, |dot| dot + 1);
    match domain[last_label..].find(|c: char| !c.is_ascii()) {
        Some(len @ 2..) => &domain[..last_label + len],
        _ => domain,
    }
}
