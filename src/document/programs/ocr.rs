//! Reads a picture, or a page of a PDF, with `tesseract`.

use std::process::Command;

use imagesize::ImageType;

use super::run::filter;
use crate::document::contents::DocumentOmission;
use crate::error::{Error, Result};

/// A smaller picture is a logo, an icon, a banner or a tracking pixel.
const MIN_PIXELS: usize = 120_000;
const MIN_SIDE: usize = 140;
/// The longer side of a page in pixels. That is 300 to the inch on A4, and bounds the memory for a poster.
const PAGE_PIXELS: &str = "3500";
/// The time limit grows with the pages of a TIFF, up to so many.
const MAX_TIMED_PAGES: usize = 15;
/// These are on tesseract's scale of confidence, up to 100.
const SURE: f32 = 75.0;
const MIN_LINE_CONFIDENCE: f32 = 50.0;

/// Whether a picture that starts with these bytes may be a scan or a photo of text.
pub fn is_worth_reading(start: &[u8]) -> bool {
    let is_large = |size: imagesize::ImageSize| {
        size.width.min(size.height) >= MIN_SIDE && size.width.saturating_mul(size.height) >= MIN_PIXELS
    };
    // The size may be stated further on.
    is_picture(start) && imagesize::blob_size(start).map_or(start.len() > 1024, is_large)
}

/// tesseract takes any other input for a list of files and URLs, and would read those.
fn is_picture(bytes: &[u8]) -> bool {
    let has_whole_signature = [&b"\x89PNG\r\n\x1a\n"[..], b"\xff\xd8\xff", b"II*\0", b"MM\0*"]
        .iter()
        .any(|magic| bytes.starts_with(magic));
    has_whole_signature
        && matches!(imagesize::image_type(bytes), Ok(ImageType::Png | ImageType::Jpeg | ImageType::Tiff))
}

/// A TIFF, such as a fax, is a chain of pages. Any other picture is one.
fn page_count(picture: &[u8]) -> u32 {
    let number = |at: usize, len: usize| {
        let bytes = picture.get(at..at.checked_add(len)?)?.iter();
        let shift_in = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        match picture.first_chunk()? {
            b"II" => Some(bytes.rfold(0, shift_in)),
            b"MM" => Some(bytes.fold(0, shift_in)),
            _ => None,
        }
    };
    // A page is a count, so many fields of 12 bytes, and the offset of the next page.
    let next = |&page: &usize| number(page + 2 + 12 * number(page, 2)?, 4).filter(|&next| next != 0);
    std::iter::successors(number(4, 4), next).take(MAX_TIMED_PAGES).count().max(1) as u32
}

pub fn check(languages: &[String]) -> Result<()> {
    let missing = |what: &str, package: &str| {
        Error::Invalid(format!("`ocr` is on, but {what} is missing; install the package {package}"))
    };
    let listing = Command::new("tesseract").arg("--list-langs").output();
    let listing = listing.map_err(|_| missing("tesseract", "tesseract-ocr"))?.stdout;
    let installed = String::from_utf8_lossy(&listing);
    if let Some(name) = languages.iter().find(|&name| !installed.lines().any(|line| line.trim() == name)) {
        let package = format!("tesseract-ocr-{}", name.to_lowercase().replace(['_', '/'], "-"));
        return Err(missing(&format!("tesseract's language `{name}`"), &package));
    }
    Command::new("pdftoppm").arg("-v").output().map(drop).map_err(|_| missing("pdftoppm", "poppler-utils"))
}

pub fn read(bytes: &[u8], page: u32, languages: &[String]) -> std::result::Result<String, DocumentOmission> {
    let number = page.to_string();
    let rendered = match page {
        0 => None,
        _ => Some(filter(
            &["pdftoppm", "-gray", "-scale-to", PAGE_PIXELS, "-f", &number, "-l", &number, "-"],
            bytes,
            1,
        )?),
    };
    let picture = match &rendered {
        Some(graymap) if graymap.starts_with(b"P5\n") => graymap,
        None if is_picture(bytes) => bytes,
        _ => return Err(DocumentOmission::ProgramFailed),
    };
    let languages = languages.join("+");
    let recognise = |mode: &str| {
        let arguments = ["tesseract", "-", "-", "-l", &languages, "--psm", mode, "tsv"];
        filter(&arguments, picture, page_count(picture))
            .map(|table| Recognition::parse(&String::from_utf8_lossy(&table)))
    };
    let mut best = recognise("3")?;
    // Finding the orientation is slow, so it is tried only where upright reading gave mostly noise.
    if 2 * best.sure_words < best.words
        && let Ok(turned) = recognise("1")
        && turned.sure_words > best.sure_words
    {
        best = turned;
    }
    Ok(if best.is_text() { best.text } else { String::new() })
}

#[derive(Default)]
struct Recognition {
    /// Without the lines in which every word has a low confidence.
    text: String,
    /// Those of at least three letters or digits, since noise is mostly shorter.
    words: usize,
    sure_words: usize,
}

impl Recognition {
    /// A row has a word's page, block, paragraph and line in columns 1 to 4, and ends with its confidence and
    /// text.
    fn parse(table: &str) -> Self {
        let rows: Vec<Vec<&str>> = table.lines().map(|row| row.split('\t').collect()).collect();
        let rows: Vec<&Vec<&str>> = rows.iter().filter(|row| row.len() == 12 && row[0] == "5").collect();
        let confidence = |row: &Vec<&str>| row[10].parse::<f32>().unwrap_or(0.0);
        let mut recognition = Self::default();
        for line in rows.chunk_by(|a, b| a[1..5] == b[1..5]) {
            for word in
                line.iter().filter(|row| row[11].len() >= 3 && row[11].contains(char::is_alphanumeric))
            {
                recognition.words += 1;
                recognition.sure_words += usize::from(confidence(word) >= SURE);
            }
            if line.iter().any(|word| confidence(word) >= MIN_LINE_CONFIDENCE) {
                let words: Vec<&str> = line.iter().map(|word| word[11]).collect();
                recognition.text.extend([&words.join(" "), "\n"]);
            }
        }
        recognition
    }

    /// Leaves and brickwork give words too, but few that tesseract is sure of.
    fn is_text(&self) -> bool {
        self.sure_words >= 8 || (self.sure_words > 0 && 3 * self.sure_words >= self.words)
    }
}
