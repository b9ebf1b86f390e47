//! The content under an S/MIME or CAdES signature (RFC 5652). Nothing is verified.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::cursor::ByteCursor;
use crate::document::contents::{DocumentOmission, InnerFile};
use crate::document::findings::Findings;
use crate::document::kind::{PKCS7_TYPES, SMIME_TYPES, without_armour};

const END_OF_CONTENTS: u8 = 0x00;
const OCTET_STRING: u8 = 0x04;
const IDENTIFIER: u8 = 0x06;
const SEQUENCE: u8 = 0x30;
const EXPLICIT_FIRST: u8 = 0xA0;
const CONSTRUCTED: u8 = 0x20;

pub fn read(bytes: &[u8], findings: &mut Findings) -> Result<(), DocumentOmission> {
    findings.media_type("application/pkcs7-mime");
    let bytes = without_armour(bytes);
    let mut input = ByteCursor::new(&bytes);
    enter(&mut input, SEQUENCE)?;
    let length = enter(&mut input, IDENTIFIER)?.ok_or(DocumentOmission::Damaged)?;
    let content_type = input.take(length)?;
    let is_compressed = match (content_type.strip_prefix(PKCS7_TYPES), content_type.strip_prefix(SMIME_TYPES))
    {
        (Some([2]), _) => {
            findings.signed();
            false
        }
        (_, Some([9])) => true,
        // Enveloped, signed and enveloped, encrypted, and authenticated and enveloped.
        (Some([3 | 4 | 6]), _) | (_, Some([23])) => {
            findings.encrypted();
            return Err(DocumentOmission::Locked);
        }
        _ => return Err(DocumentOmission::Unsupported),
    };
    enter(&mut input, EXPLICIT_FIRST)?;
    enter(&mut input, SEQUENCE)?;
    // The version, and the algorithms.
    read_element(&mut input, &mut Vec::new())?;
    read_element(&mut input, &mut Vec::new())?;

    let length = enter(&mut input, SEQUENCE)?;
    if let Some(length) = length {
        input = ByteCursor::new(input.take_up_to(length));
    }
    read_element(&mut input, &mut Vec::new())?;
    if input.rest.first() != Some(&EXPLICIT_FIRST) {
        // A signature for content that travels beside it, or only certificates.
        return Ok(());
    }
    let mut content = Vec::new();
    let mut outcome = read_element(&mut input, &mut content);
    if is_compressed {
        let packed = std::mem::take(&mut content);
        if ZlibDecoder::new(&packed[..]).take(findings.room() as u64 + 1).read_to_end(&mut content).is_err() {
            outcome = Err(DocumentOmission::Damaged);
        }
    }
    findings.file(InnerFile { is_body: true, bytes: content, ..InnerFile::default() });
    outcome
}

/// An element's tag, and its length unless it runs up to an end mark.
fn read_header(input: &mut ByteCursor) -> Result<(u8, Option<usize>), DocumentOmission> {
    let tag = input.u8()?;
    let length = match input.u8()? {
        short @ ..0x80 => usize::from(short),
        0x80 => return Ok((tag, None)),
        long => {
            let digits = input.take(usize::from(long - 0x80))?;
            digits.iter().fold(0usize, |length, &digit| length.saturating_mul(256) | usize::from(digit))
        }
    };
    Ok((tag, Some(length)))
}

fn enter(input: &mut ByteCursor, expected: u8) -> Result<Option<usize>, DocumentOmission> {
    match read_header(input)? {
        (tag, length) if tag == expected => Ok(length),
        _ => Err(DocumentOmission::Damaged),
    }
}

/// Passes one element, and gathers the octet strings in it. A streaming writer cuts the content into many.
fn read_element(input: &mut ByteCursor, octets: &mut Vec<u8>) -> Result<(), DocumentOmission> {
    // For each open element, how many bytes are left when it ends, or `None` if a mark ends it.
    let mut open: Vec<Option<usize>> = Vec::new();
    loop {
        match read_header(input)? {
            (END_OF_CONTENTS, Some(0)) if open.last() == Some(&None) => _ = open.pop(),
            (tag, length) if tag & CONSTRUCTED != 0 => {
                open.push(length.map(|length| input.rest.len().saturating_sub(length)));
            }
            (tag, Some(length)) => {
                let value = input.take_up_to(length);
                if tag == OCTET_STRING {
                    octets.extend_from_slice(value);
                }
                if value.len() < length {
                    return Err(DocumentOmission::Damaged);
                }
            }
            (_, None) => return Err(DocumentOmission::Damaged),
        }
        while matches!(open.last(), Some(&Some(left)) if input.rest.len() <= left) {
            open.pop();
        }
        if open.is_empty() {
            return Ok(());
        }
    }
}
