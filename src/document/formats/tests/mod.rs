//! Invented documents, read in this process so that a panic shows.

mod damage;
mod office;
mod pdf;
mod rtf;
mod wrappers;

use crate::document::findings::{Findings, receive};
use crate::document::{Document, recognise};

fn read(bytes: &[u8]) -> Document {
    let mut sent = Vec::new();
    let mut findings = Findings::new(&mut sent);
    if let Err(omission) = super::read(bytes.to_vec(), &mut findings) {
        findings.omission(omission);
    }
    findings.finish().unwrap();
    let mut document = Document::default();
    receive(&mut &sent[..], &mut document).unwrap();
    document
}

/// The words of a document that was read in full, with one space between them.
#[track_caller]
fn words(bytes: &[u8]) -> String {
    let document = read(bytes);
    assert_eq!(document.omission, None);
    document.text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The text at every depth.
fn all_text(bytes: &[u8]) -> String {
    if recognise(bytes).is_none() {
        return String::from_utf8_lossy(bytes).into_owned();
    }
    let document = read(bytes);
    document.files.iter().fold(document.text, |text, file| text + &all_text(&file.bytes))
}

fn names(document: &Document) -> Vec<&str> {
    document.files.iter().map(|file| file.name.as_str()).collect()
}
