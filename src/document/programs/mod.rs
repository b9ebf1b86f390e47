//! The user's own programs, for the files that no format here reads: `tesseract` for scans, and converters.
//!
//! [`Programs`] says which are set. `run` starts one under limits, and `ocr` knows how to call `tesseract`.

mod ocr;
mod run;

use std::collections::BTreeMap;

use glob::{MatchOptions, Pattern};
use xxhash_rust::xxh3::xxh3_64;

use super::contents::DocumentOmission;
use crate::error::{Error, Result};
pub use ocr::is_worth_reading;

#[derive(Clone, Debug, Default)]
pub struct Programs {
    pub ocr: Option<Program>,
    converters: Vec<(Pattern, Program)>,
}

#[derive(Clone, Debug)]
pub enum Program {
    Ocr { languages: Vec<String> },
    Converter { command: String },
}

impl Programs {
    /// `converters` has a shell command for each glob.
    pub fn new(ocr_languages: Option<&[String]>, converters: &BTreeMap<String, String>) -> Result<Self> {
        let is_name = |name: &String| {
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-/".contains(c))
        };
        if ocr_languages.is_some_and(|names| names.is_empty() || !names.iter().all(is_name)) {
            return Err(Error::Invalid(
                "`ocr_languages` takes tesseract's names, as in [\"eng\", \"deu\"]".into(),
            ));
        }
        let ocr = ocr_languages.map(|languages| Program::Ocr { languages: languages.to_vec() });
        let mut programs = Self { ocr, ..Self::default() };
        for (glob, command) in converters {
            let pattern = Pattern::new(glob).map_err(|error| {
                Error::Invalid(format!("`{glob}`: {}; correct it in [converters]", error.msg))
            })?;
            programs.converters.push((pattern, Program::Converter { command: command.clone() }));
        }
        // The longer glob is the more specific.
        programs.converters.sort_by_key(|(pattern, _)| std::cmp::Reverse(pattern.as_str().len()));
        Ok(programs)
    }

    /// A glob with a slash is for a media type, and any other for the last part of a name.
    pub fn converter_for(&self, name: &str, media_types: &[&str]) -> Option<&Program> {
        let any_case = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
        let name = [name.rsplit(['/', '\\']).next().unwrap_or(name)];
        let fits = |pattern: &Pattern| {
            let subjects = if pattern.as_str().contains('/') { media_types } else { &name };
            subjects.iter().any(|subject| pattern.matches_with(subject, any_case))
        };
        self.converters.iter().find(|(pattern, _)| fits(pattern)).map(|(_, program)| program)
    }

    /// Whether a program with this fingerprint is still set.
    pub fn has(&self, fingerprint: u64) -> bool {
        let converters = self.converters.iter().map(|(_, program)| program);
        converters.chain(&self.ocr).any(|program| program.fingerprint() == fingerprint)
    }

    /// Of the OCR settings and of the converters. Each is 0 if there are none.
    pub fn fingerprints(&self) -> (u64, u64) {
        let of_converter = |(glob, program): &(Pattern, Program)| {
            xxh3_64(glob.as_str().as_bytes()).wrapping_mul(program.fingerprint() | 1)
        };
        let converters = self.converters.iter().map(of_converter).fold(0, u64::wrapping_add);
        (self.ocr.as_ref().map_or(0, Program::fingerprint), converters)
    }

    /// Fails, naming the package, if OCR is on and something that it needs is not installed.
    pub fn check(&self) -> Result<()> {
        match &self.ocr {
            Some(Program::Ocr { languages }) => ocr::check(languages),
            _ => Ok(()),
        }
    }
}

impl Program {
    /// Changes whenever its settings do.
    pub fn fingerprint(&self) -> u64 {
        match self {
            Self::Ocr { languages } => !xxh3_64(languages.join("+").as_bytes()),
            Self::Converter { command } => xxh3_64(command.as_bytes()),
        }
    }

    /// `page` is that of a PDF, from 1, or else 0 for the whole file.
    pub fn read(&self, bytes: &[u8], page: u32) -> std::result::Result<String, DocumentOmission> {
        match self {
            Self::Ocr { languages } => ocr::read(bytes, page, languages),
            Self::Converter { command } => {
                Ok(super::findings::printable(&String::from_utf8_lossy(&run::shell(command, bytes)?)))
            }
        }
    }
}
