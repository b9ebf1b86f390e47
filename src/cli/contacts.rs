//! `contacts`, in the forms that mail clients read.

use std::io::Write;

use super::args::ContactFormat;
use super::terminal::{Output, counted, json, one_line};
use super::{Outcome, Status};
use crate::Index;
use crate::search::contacts::contacts;

pub fn run(
    index: &Index,
    prefix: &str,
    format: ContactFormat,
    limit: Option<usize>,
    out: &mut Output,
) -> Outcome {
    let mut found = contacts(&index.0, prefix)?;
    found.truncate(limit.filter(|&limit| limit > 0).unwrap_or(usize::MAX));
    match format {
        ContactFormat::Json => writeln!(out, "{}", json(&found))?,
        ContactFormat::Mutt => writeln!(out, "mailidx found {}", counted(found.len(), "contact"))?,
        ContactFormat::Plain => {}
    }
    for contact in found.iter().filter(|_| format != ContactFormat::Json) {
        writeln!(out, "{}\t{}", one_line(&contact.address), one_line(&contact.name))?;
    }
    Ok(Status::found(!found.is_empty()))
}
