//! Cuts a multipart body at its boundaries.

use memchr::memmem;

use crate::message::header;
use crate::message::limits::COUNT_LIMIT;
use crate::message::lines::lines;

pub enum Piece<'a> {
    Part(&'a [u8]),
    /// Before the first boundary or after the last.
    Outside(&'a [u8]),
}

/// Gives `None` if the body has no parts after all.
pub fn pieces<'a>(body: &'a [u8], boundary: Option<&str>) -> Option<Vec<Piece<'a>>> {
    let declared = boundary.and_then(|boundary| split(body, format!("--{}", boundary.trim_end()).as_bytes()));
    declared.or_else(|| split(body, guess_delimiter(body)?))
}

/// Cuts at the lines that hold the delimiter alone. Gives `None` if there is no such line.
fn split<'a>(body: &'a [u8], delimiter: &[u8]) -> Option<Vec<Piece<'a>>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut inside = false;
    let piece = |bytes, inside| if inside { Piece::Part(bytes) } else { Piece::Outside(bytes) };
    for at in memmem::find_iter(body, delimiter) {
        if pieces.len() == COUNT_LIMIT || at < start || (at > 0 && body[at - 1] != b'\n') {
            continue;
        }
        let rest = lines(&body[at + delimiter.len()..]).next().unwrap_or_default();
        if matches!(rest.trim_ascii(), b"" | b"--") {
            // The line break before a boundary belongs to the boundary.
            let content = body[start..at].strip_suffix(b"\n").unwrap_or_default();
            pieces.push(piece(
                content
                    .strip_suffix(b"\r")
                    .filter(|_| rest.ends_with(b"\r\n") || !rest.ends_with(b"\n"))
                    .unwrap_or(content),
                inside,
            ));
            (start, inside) = (at + delimiter.len() + rest.len(), rest.trim_ascii().is_empty());
        }
    }
    if pieces.is_empty() {
        return None;
    }
    pieces.push(piece(&body[start..], inside));
    Some(pieces)
}

/// For a boundary that is not declared, or not as it is used: a line of dashes before a part's headers.
fn guess_delimiter(body: &[u8]) -> Option<&[u8]> {
    let mut pairs = lines(body).zip(lines(body).skip(1));
    pairs
        .find(|(line, next)| line.starts_with(b"--") && header::is_mail_header(next))
        .map(|(line, _)| line.trim_ascii())
}

/// The words of the notices that mail programs write before the first part.
const NOTICE_WORDS: &str = "a all an and appears are aware be by can cannot capable client compliant cryptographically \
    does encapsulated encoded encrypted first format formatted if in is it legible likely mail may message mime multi \
    multipart multiple not of openpgp or part parts read readable reader remaining rfc s see should signed since some \
    support text the this to tools understand unreadable while with without you your";

/// "This is a multi-part message in MIME format", and its kin. Text with any other word is more than a notice.
pub fn is_mime_notice(text: &[u8]) -> bool {
    if text.len() >= 400 || !text.is_ascii() {
        return false;
    }
    let text = String::from_utf8_lossy(text).to_ascii_lowercase();
    let mut words = text.split(|character: char| !character.is_ascii_alphanumeric());
    let is_usual = |word: &str| {
        matches!(word, "" | "2440" | "3156" | "4880") || NOTICE_WORDS.split(' ').any(|usual| usual == word)
    };
    (text.contains("mime") || text.contains("multi")) && words.all(is_usual)
}
