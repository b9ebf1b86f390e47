//! The real addresses inside links that Safe Links or Proofpoint have wrapped.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use memchr::memmem::Finder;

use crate::message::mime::transfer::percent_decode;

/// Mail that goes back and forth is wrapped again by each filter.
const MAX_WRAPPERS: usize = 8;
const MAX_HOST_LEN: usize = 64;

static SCHEME_END: LazyLock<Finder<'static>> = LazyLock::new(|| Finder::new("://"));

#[derive(Clone, Copy)]
enum LinkFilter {
    SafeLinks,
    Proofpoint,
}

/// `rest` is what follows `://`.
fn filter_at(rest: &[u8]) -> Option<LinkFilter> {
    let host = &rest[..memchr::memchr2(b'/', b'?', &rest[..rest.len().min(MAX_HOST_LEN)])?];
    let mut labels = host.split(|&byte| byte == b'.');
    let is = |label: Option<&[u8]>, known: &str| {
        label.is_some_and(|label| label.eq_ignore_ascii_case(known.as_bytes()))
    };
    let first = labels.next();
    let second = labels.next();
    if is(first, "urldefense") {
        Some(LinkFilter::Proofpoint)
    } else if is(first, "safelinks") || is(second, "safelinks") {
        Some(LinkFilter::SafeLinks)
    } else {
        None
    }
}

/// The real address of each wrapped link.
pub fn real_addresses(text: &str) -> Vec<String> {
    let bytes = text.as_bytes();
    let mut found = Vec::new();
    let mut end = 0;
    for at in SCHEME_END.find_iter(bytes) {
        if at < end || filter_at(&bytes[at + 3..]).is_none() {
            continue;
        }
        let start = at
            - bytes[end..at].iter().rev().take("https".len()).take_while(|b| b.is_ascii_alphabetic()).count();
        end = at + bytes[at..].iter().take_while(|b| b.is_ascii_graphic() && !b"<>[]\"".contains(b)).count();
        found.extend(real_address(&text[start..end]));
    }
    found
}

/// `None` if the link is not wrapped.
pub fn real_address(link: &str) -> Option<String> {
    let mut address = unwrap_once(link)?;
    for _ in 1..MAX_WRAPPERS {
        let Some(inner) = unwrap_once(&address) else { break };
        address = inner;
    }
    Some(address)
}

fn unwrap_once(link: &str) -> Option<String> {
    let (_, rest) = link.split_once("://")?;
    let parameter = |name: &str| {
        let mut pairs = rest.split_once('?')?.1.split('&');
        pairs.find_map(|pair| pair.trim_start_matches("amp;").strip_prefix(name)?.strip_prefix('='))
    };
    let escaped = match filter_at(rest.as_bytes())? {
        LinkFilter::SafeLinks => parameter("url")?.to_owned(),
        LinkFilter::Proofpoint => match rest.split_once('/')?.1.split_at_checked(3)? {
            ("v1/", _) => parameter("u")?.to_owned(),
            ("v2/", _) => parameter("u")?.replace('-', "%").replace('_', "/"),
            ("v3/", wrapped) => return proofpoint_3(wrapped),
            _ => return None,
        },
    };
    let mut decoded = Vec::new();
    percent_decode(escaped.as_bytes(), &mut decoded);
    Some(String::from_utf8_lossy(&decoded).into_owned()).filter(|address| !address.is_empty())
}

/// `__address__;characters!…`, where the characters, in base64, fill the address's stars in turn. `*` takes
/// one, and `**` with a base64 digit takes two more than that digit's value, counted in bytes.
fn proofpoint_3(wrapped: &str) -> Option<String> {
    let wrapped = wrapped.strip_prefix("__")?;
    let (address, after) = wrapped.rsplit_once("__;").unwrap_or((wrapped, ""));
    let removed = after.split('!').next().unwrap_or_default().trim_end_matches('=');
    let removed = URL_SAFE_NO_PAD.decode(removed).unwrap_or_default();
    let mut removed = &removed[..];
    let mut rest = address.as_bytes();
    let mut restored = Vec::new();
    while let Some((&first, after)) = rest.split_first() {
        let count;
        (count, rest) = match (first, after) {
            (b'*', [b'*', digit, after @ ..]) => {
                let digits = (b'A'..=b'Z').chain(b'a'..=b'z').chain(b'0'..=b'9').chain(*b"-_");
                (digits.take_while(|known| known != digit).count() + 2, after)
            }
            // One character, which may be several bytes.
            (b'*', _) => (1 + removed.iter().skip(1).take_while(|&&byte| byte & 0xc0 == 0x80).count(), after),
            _ => (0, after),
        };
        match removed.split_off(..count) {
            Some(taken) if count > 0 => restored.extend_from_slice(taken),
            _ => restored.push(first),
        }
    }
    let address = String::from_utf8_lossy(&restored);
    // The wrapper may have lost one of the slashes.
    match address.split_once(":/") {
        Some((scheme, rest)) if !rest.starts_with('/') && !scheme.contains('/') => {
            Some(format!("{scheme}://{rest}"))
        }
        _ => Some(address.into_owned()),
    }
}
