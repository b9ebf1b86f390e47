//! The flags and tags that mail clients write into a message's headers.

use super::CopyStatus;
use super::gmail;
use crate::message::decode_header;
use crate::message::header::Headers;
use crate::schema::Flags;
use crate::source::names::escapes;

pub const MOZILLA_BITS: [(u32, Flags); 3] = [(1, Flags::SEEN), (2, Flags::REPLIED), (4, Flags::FLAGGED)];
pub const MOZILLA_EXPUNGED: u32 = 8;
pub const MOZILLA_IMAP_DELETED: u32 = 0x20_0000;
/// Before it had tags, Thunderbird kept a label's number in three bits from here.
const MOZILLA_LABEL_SHIFT: u32 = 25;
const EVOLUTION_BITS: [(u32, Flags); 5] =
    [(1, Flags::REPLIED), (2, Flags::TRASHED), (4, Flags::DRAFT), (8, Flags::FLAGGED), (16, Flags::SEEN)];
/// What Thunderbird shows for the keywords `$label1` to `$label5`.
const BUILT_IN_TAGS: &str = "Important,Work,Personal,To Do,Later";
/// Of one header. A stranger can write these too.
const MAX_TAGS: usize = 256;

impl CopyStatus {
    pub fn of(headers: &Headers<'_>) -> Self {
        let mut status = Self::default();
        read_flags(headers, &mut status);
        if let Some(value) = decoded(headers, "x-gmail-labels") {
            if headers.get("x-getmail-retrieved-from-mailbox").is_some() {
                // getmail copies IMAP's list, which says nothing of what has been read.
                add_tags(&split(&value, ' '), &mut status);
            } else {
                gmail::apply(&split(&value, ','), &mut status);
            }
        }
        for value in ["x-keywords", "x-label"].into_iter().filter_map(|name| decoded(headers, name)) {
            let by_commas = split(&value, ',');
            // Dovecot separates tags by spaces, where others separate them by commas and allow spaces in them.
            if by_commas.len() == 1 {
                add_tags(&split(&value, ' '), &mut status);
            }
            add_tags(&by_commas, &mut status);
        }
        if let Some(value) = headers.text("x-mozilla-keys") {
            for keyword in value.split_whitespace().take(MAX_TAGS) {
                add_keyword(keyword, &mut status);
            }
        }
        status
    }
}

fn read_flags(headers: &Headers<'_>, status: &mut CopyStatus) {
    let hex = |text: &str| u32::from_str_radix(text, 16).unwrap_or(0);
    let mozilla = headers.text("x-mozilla-status").map_or(0, |value| hex(&value));
    let mozilla_more = headers.text("x-mozilla-status2").map_or(0, |value| hex(&value));
    let extra = headers.get("x-status").unwrap_or_default();
    // To KMail, F is forwarded and T has an attachment. It alone writes some of these letters.
    let is_kmails = headers.get("x-kmail-encryptionstate").is_some()
        || extra.iter().any(|letter| b"NUGCQS".contains(letter));
    let is_read = if is_kmails && !extra.is_empty() {
        !extra.contains(&b'N') && !extra.contains(&b'U')
    } else {
        headers.get("status").is_some_and(|value| value.contains(&b'R'))
    };
    status.flags = Flags::when([
        (is_read, Flags::SEEN),
        (extra.contains(&b'A'), Flags::REPLIED),
        (extra.contains(if is_kmails { &b'G' } else { &b'F' }), Flags::FLAGGED),
        (extra.contains(&b'T') && !is_kmails, Flags::DRAFT),
        (extra.contains(&b'D') || mozilla_more & MOZILLA_IMAP_DELETED != 0, Flags::TRASHED),
    ]);
    status.flags |= Flags::from_client_bits(mozilla, &MOZILLA_BITS);
    status.passed_over = (mozilla & MOZILLA_EXPUNGED != 0).then_some("deleted in its mail client");
    if let label @ 1..=5 = mozilla_more >> MOZILLA_LABEL_SHIFT & 7 {
        add_keyword(&format!("$label{label}"), status);
    }
    // The message's number, its flags, and perhaps more: `0000002a-0010; flags=...`.
    if let Some(value) = headers.text("x-evolution") {
        status.flags |=
            Flags::from_client_bits(value.split(['-', ';']).nth(1).map_or(0, hex), &EVOLUTION_BITS);
    }
}

fn decoded(headers: &Headers<'_>, name: &str) -> Option<String> {
    Some(decode_header(headers.text(name)?).to_string())
}

/// Gmail's own labels come over IMAP as `\Inbox` and the like.
fn add_tags(tags: &[String], status: &mut CopyStatus) {
    for tag in tags {
        if tag.starts_with('$') {
            add_keyword(tag, status);
        } else {
            status.add_label(tag.trim_start_matches('\\'));
        }
    }
}

/// Adds an IMAP keyword as it is stored, and as its client shows it.
pub fn add_keyword(keyword: &str, status: &mut CopyStatus) {
    status.add_label(keyword);
    let number =
        keyword.to_ascii_lowercase().strip_prefix("$label").and_then(|digit| digit.parse::<usize>().ok());
    if let Some(name) = number.and_then(|number| BUILT_IN_TAGS.split(',').nth(number.checked_sub(1)?)) {
        return status.add_label(name);
    }
    // A keyword is ASCII with no spaces, so clients escape the rest.
    let unescaped = escapes::decode_utf7(keyword).unwrap_or_else(|| keyword.to_owned());
    let unescaped = escapes::decode_hex(&unescaped, '=').unwrap_or(unescaped);
    status.add_label(&unescaped.trim_start_matches('$').replace('_', " "));
}

/// `separator` divides labels, except inside quotes.
fn split(header: &str, separator: char) -> Vec<String> {
    let mut quoted = false;
    let pieces = header.split(|c| {
        quoted ^= c == '"';
        c == separator && !quoted
    });
    let mut labels = Vec::new();
    for piece in pieces.map(str::trim).filter(|piece| !piece.is_empty()).take(MAX_TAGS) {
        let unquoted = piece.strip_prefix('"').and_then(|inner| inner.strip_suffix('"'));
        labels.push(unquoted.unwrap_or(piece).replace("\"\"", "\""));
    }
    labels
}
