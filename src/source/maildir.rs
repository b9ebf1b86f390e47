//! The names of Maildir files.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::{fs, io};

use super::flags::Flags;

/// Splits a name into its unique part, which survives renames, and its flag suffix such as `:2,FS`.
pub fn split_name(name: &[u8]) -> (&[u8], &[u8]) {
    let suffix = name.windows(3).rposition(|mark| matches!(mark, [b':' | b';' | b'!', b'2', b',']));
    name.split_at(suffix.unwrap_or(name.len()))
}

pub fn flags(name: &[u8]) -> Flags {
    Flags::from_letters(letters(name))
}

/// Capitals are flags, and small letters are Dovecot's keywords. A further comma starts other fields.
pub fn letters(name: &[u8]) -> &[u8] {
    split_name(name).1.split(|&byte| byte == b',').nth(1).unwrap_or_default()
}

/// The names in a `cur` or `new` folder, in no order.
pub fn list(dir: &Path) -> io::Result<Vec<Vec<u8>>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(dir)? {
        let entry = entry?;
        let name = OsString::into_vec(entry.file_name());
        let kind = entry.file_type()?;
        // A broken link stays in the list, to be reported.
        let is_file = kind.is_file()
            || (kind.is_symlink() && fs::metadata(entry.path()).map_or(true, |to| to.is_file()));
        if is_file && !name.starts_with(b".") {
            names.push(name);
        }
    }
    Ok(names)
}

/// Sorts names so that `9` comes before `10`. Neighbours then differ least, and are stored smallest.
pub fn natural_key(name: &[u8]) -> Vec<u8> {
    let mut key = Vec::with_capacity(name.len() + 8);
    for run in name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', run.len() as u8]);
        }
        key.extend_from_slice(run);
    }
    key
}
