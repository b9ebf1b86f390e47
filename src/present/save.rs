//! Writes attachments into a folder, under names that strangers chose.

use std::collections::HashMap;
use std::fs::{self, DirBuilder};
use std::io::{ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use crate::display::is_unsafe;
use crate::error::{At, Result};

/// In bytes. File systems take 255, and a clash adds a number.
const MAX_NAME_LEN: usize = 200;
const MAX_EXTENSION_LEN: usize = 16;

/// Each file is plain, private and directly in the folder. Nothing is overwritten.
pub struct AttachmentSaver {
    dir: PathBuf,
    names: HashMap<String, NameUses>,
}

/// What has been learnt of one name and its numbered forms, so that a thousand `image001.png` stay quick.
#[derive(Default)]
struct NameUses {
    tried: usize,
    /// By the hash of the content.
    files: HashMap<u128, PathBuf>,
}

impl AttachmentSaver {
    /// Creates the folder if need be.
    pub fn new(dir: &Path) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(dir).at(dir)?;
        Ok(Self { dir: dir.to_owned(), names: HashMap::new() })
    }

    /// Gives the file's path, which is an earlier file's if that has the same name and bytes.
    pub fn save(&mut self, name: &str, media_type: &str, bytes: &[u8]) -> Result<PathBuf> {
        let (stem, extension) = harmless_name(name, media_type);
        let uses = self.names.entry(format!("{stem}{extension}")).or_default();
        let content = xxh3_128(bytes);
        loop {
            if let Some(path) = uses.files.get(&content).filter(|path| holds(path, bytes)) {
                return Ok(path.clone());
            }
            uses.tried += 1;
            let number = if uses.tried == 1 { String::new() } else { format!("-{}", uses.tried) };
            let path = self.dir.join(format!("{stem}{number}{extension}"));
            match path.symlink_metadata() {
                Ok(taken) if taken.is_file() => {
                    if let Ok(held) = fs::read(&path) {
                        uses.files.insert(xxh3_128(&held), path);
                    }
                }
                Ok(_) => {}
                Err(_) => {
                    if write_new(&self.dir, &path, bytes)? {
                        uses.files.insert(content, path.clone());
                        return Ok(path);
                    }
                }
            }
        }
    }
}

fn holds(path: &Path, bytes: &[u8]) -> bool {
    fs::read(path).is_ok_and(|held| held == bytes)
}

/// The file appears whole or not at all. Gives false if another took the name meanwhile.
fn write_new(dir: &Path, path: &Path, bytes: &[u8]) -> Result<bool> {
    let mut file = tempfile::NamedTempFile::new_in(dir).at(dir)?;
    file.as_file_mut().write_all(bytes).at(path)?;
    match file.persist_noclobber(path) {
        Ok(_) => Ok(true),
        Err(failure) if failure.error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(failure) => Err(failure.error).at(path),
    }
}

/// The stem, and the extension with its dot.
fn harmless_name(name: &str, media_type: &str) -> (String, String) {
    let last_part = name.rsplit(['/', '\\']).find(|part| !part.trim().is_empty()).unwrap_or_default();
    let visible: String = last_part.chars().filter(|&c| !is_unsafe(c)).collect();
    // A leading dot would hide the file or make it a program's settings, and a dash would make it an option.
    let name = visible.trim_start_matches(|c: char| c == '.' || c == '-' || c.is_whitespace());
    let name = name.trim_end_matches(|c: char| c == '.' || c.is_whitespace());
    if name.is_empty() {
        return ("attachment".to_owned(), usual_extension(media_type));
    }
    let dot = name.rfind('.').filter(|dot| name.len() - dot <= MAX_EXTENSION_LEN).unwrap_or(name.len());
    let (stem, extension) = name.split_at(dot);
    (stem[..stem.floor_char_boundary(MAX_NAME_LEN - extension.len())].to_owned(), extension.to_owned())
}

fn usual_extension(media_type: &str) -> String {
    let subtype = media_type.rsplit('/').next().unwrap_or_default();
    match subtype {
        "rfc822" => ".eml".to_owned(),
        "plain" => ".txt".to_owned(),
        "calendar" => ".ics".to_owned(),
        "pdf" | "zip" | "rtf" | "html" | "csv" | "png" | "gif" | "jpeg" | "tiff" => format!(".{subtype}"),
        _ => String::new(),
    }
}
