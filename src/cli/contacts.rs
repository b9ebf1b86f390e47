//! `contacts`, in the forms that mail clients read.

use std::io::Write;

use super::choices::ContactFormat;
use super::exit::{CliResult, Exit};
use super::terminal::{Output, json};
use crate::api::Index;
use crate::api::display::{counted, one_line};

pub fn run(
    index: &Index,
    prefix: &str,
    format: ContactFormat,
    limit: Option<usize>,
    out: &mut Output,
) -> CliResult {
    let mut found = index.contacts(prefix)?;
    found.truncate(limit.filter(|&limit| limit > 0).unwrap_or(usize::MAX));
    match format {
        ContactFormat::Json => writeln!(out, "{}", json(&found))?,
        ContactFormat::Mutt => writeln!(out, "mailidx found {}", counted(found.len(), "contact"))?,
        ContactFormat::Plain => {}
    }
    for contact in found.iter().filter(|_| format != ContactFormat::Json) {
        writeln!(out, "{}\t{}", one_line(&contact.address), one_line(&contact.name))?;
    }
    Ok(Exit::found(!found.is_empty()))
}
