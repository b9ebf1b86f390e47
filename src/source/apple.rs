//! Apple Mail moves a message's attachments into files of their own, and leaves stubs. This puts them back.
//!
//! A file is found by the message's number and the part's IMAP section number, and never by a name from a
//! header.

use std::ops::Range;
use std::path::Path;

use walkdir::WalkDir;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::files::Files;
use crate::message::MESSAGE_LIMIT;
use crate::message::header::Headers;
use crate::message::limits::MIME_DEPTH_LIMIT;
use crate::message::mime::multipart::{self, Piece};
use crate::message::mime::part::MimePart;
use crate::message::mime::transfer::base64_lines;

const STUB_HEADER: &str = "x-apple-content-length";

/// The message of the `.emlx` file at `path` with the attachments that are there. `None` if there are none.
pub fn with_attachments(message: &[u8], path: &Path, files: &dyn Files) -> Option<Vec<u8>> {
    let number = path.file_name()?.to_str()?.split('.').next()?;
    let mut stubs = Vec::new();
    find_stubs(message, message, "", 0, &mut stubs);
    let mut whole = Vec::new();
    let mut copied = 0;
    for (range, section) in stubs {
        let dir = path.parent()?.with_file_name("Attachments").join(number).join(&section);
        let is_visible = |file: &std::path::PathBuf| {
            file.file_name()
                .is_some_and(|name| name != ".DS_Store" && !name.as_encoded_bytes().starts_with(b"._"))
        };
        let decoded = files.list(&dir).into_iter().find(is_visible).and_then(|file| files.read(&file));
        // Older versions keep the part as it was sent.
        let (is_recoded, body) = match decoded {
            Some(bytes) => (true, base64_lines(&bytes)),
            None if let Some(encoded) =
                files.read(&path.with_file_name(format!("{number}.{section}.emlxpart"))) =>
            {
                (false, encoded)
            }
            None => continue,
        };
        if whole.len() + body.len() > MESSAGE_LIMIT {
            continue;
        }
        whole.extend_from_slice(&message[copied..range.start]);
        for (name, value) in Headers::parse(&message[range.clone()]).0.iter() {
            let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
            if !(is(STUB_HEADER) || is_recoded && is("content-transfer-encoding")) {
                whole.extend([name, b": ", value, b"\n"].concat());
            }
        }
        whole.extend_from_slice(if is_recoded { b"Content-Transfer-Encoding: base64\n\n" } else { b"\n" });
        whole.extend(body);
        copied = range.end;
    }
    (copied > 0).then(|| [&whole, &message[copied..]].concat())
}

/// Adds the range in `message` and the section number of each stub in `part`.
fn find_stubs(
    message: &[u8],
    part: &[u8],
    section: &str,
    depth: usize,
    stubs: &mut Vec<(Range<usize>, String)>,
) {
    let (headers, body) = Headers::parse(part);
    let described = MimePart::of(&headers, "", None);
    let child =
        |number: usize| if section.is_empty() { number.to_string() } else { format!("{section}.{number}") };
    if depth > MIME_DEPTH_LIMIT {
        return;
    }
    if headers.get(STUB_HEADER).is_some() && body.trim_ascii().is_empty() {
        let start = part.as_ptr().addr() - message.as_ptr().addr();
        stubs.push((
            start..start + part.len(),
            if section.is_empty() { child(1) } else { section.to_owned() },
        ));
    } else if described.is_message() {
        let is_multipart = MimePart::of(&Headers::parse(body).0, "", None).boundary().is_some();
        find_stubs(
            message,
            body,
            &if is_multipart { section.to_owned() } else { child(1) },
            depth + 1,
            stubs,
        );
    } else if described.kind().starts_with("multipart/") {
        let pieces = multipart::pieces(body, described.boundary()).unwrap_or_default();
        let parts = pieces
            .into_iter()
            .filter_map(|piece| if let Piece::Part(raw) = piece { Some(raw) } else { None });
        parts.zip(1..).for_each(|(raw, number)| find_stubs(message, raw, &child(number), depth + 1, stubs));
    }
}

/// Changes when an attachment is downloaded for a message in `dir`. It is 0 for a directory that is not
/// Apple's.
pub fn attachments_fingerprint(dir: &Path) -> u64 {
    if !dir.ends_with("Messages") {
        return 0;
    }
    let files =
        WalkDir::new(dir.with_file_name("Attachments")).min_depth(3).max_depth(3).into_iter().flatten();
    let fingerprint_of = |file: walkdir::DirEntry| {
        let below = file.path().strip_prefix(dir.parent().unwrap_or(dir)).unwrap_or(file.path());
        xxh3_64_with_seed(
            below.as_os_str().as_encoded_bytes(),
            file.metadata().map_or(0, |metadata| metadata.len()),
        )
    };
    let parts = super::files::Disk
        .list(dir)
        .into_iter()
        .filter(|file| file.extension().is_some_and(|end| end == "emlxpart"));
    files.map(fingerprint_of).fold(1 + parts.count() as u64, u64::wrapping_add)
}
