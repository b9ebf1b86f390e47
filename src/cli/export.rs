//! Hits for other programs: as paths, as an mbox, or as a Maildir of results.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};

use super::exit::CliResult;
use super::query::WHOLE_MESSAGE_BATCH;
use super::terminal::{Look, Output, note};
use crate::api::display::{counted, is_unsafe, many_lines, one_line};
use crate::api::{At, Error, MessageKey, MessageView, NO_INDEX, Search};

/// The content of `.noindex` in a folder that we made.
const MARKER: &str = "This folder holds mailidx search results, and the next search replaces them.\n";
/// In the name of each result, so that a message which someone saved into the folder is never cleared.
const RESULT_TAG: &str = ".mailidx-result";

/// A terminal gets stored mail as harmless text; anything else gets its bytes.
pub fn for_output(bytes: Vec<u8>, look: Look) -> Vec<u8> {
    if look.is_terminal { many_lines(&String::from_utf8_lossy(&bytes)).into_bytes() } else { bytes }
}

/// In mboxrd, whose quoting can be undone exactly.
pub fn mbox_entry(view: &MessageView<'_, '_, '_>) -> Vec<u8> {
    let date = jiff::Timestamp::from_second(view.date).unwrap_or_default();
    let mut entry = format!("From MAILER-DAEMON {}\n", date.strftime("%a %b %e %H:%M:%S %Y")).into_bytes();
    for line in view.raw().split_inclusive(|&byte| byte == b'\n') {
        let quotes = line.iter().take_while(|&&byte| byte == b'>').count();
        if line[quotes..].starts_with(b"From ") {
            entry.push(b'>');
        }
        entry.extend_from_slice(line);
    }
    entry.extend_from_slice(if entry.ends_with(b"\n") { b"\n" } else { b"\n\n" });
    entry
}

/// Gives how many were printed.
pub fn paths(search: &Search<'_>, keys: &[MessageKey], as_lines: bool, out: &mut Output) -> CliResult<usize> {
    search.write_paths(keys, |paths| write_paths(paths, as_lines, out))
}

/// Takes paths that end in zero bytes. Checking many at once is what makes the check nearly free.
fn write_paths(paths: &mut [u8], as_lines: bool, out: &mut Output) -> CliResult<()> {
    let end = if as_lines { b'\n' } else { 0 };
    let is_ordinary = |byte: u8| byte == 0 || (b' '..=b'~').contains(&byte);
    if !(as_lines || out.look.is_terminal) || paths.iter().fold(true, |all, &byte| all & is_ordinary(byte)) {
        paths.iter_mut().for_each(|byte| *byte = if *byte == 0 { end } else { *byte });
        out.write_all(paths)?;
    } else {
        for path in paths.split(|&byte| byte == 0).filter(|path| !path.is_empty()) {
            let text = String::from_utf8_lossy(path);
            if text.contains(is_unsafe) {
                note(format_args!(
                    "mailidx: {text}: control characters in this path are replaced; --format files0 keeps them"
                ));
                out.write_all(one_line(&text).as_bytes())?;
            } else {
                out.write_all(path)?;
            }
            out.write_all(&[end])?;
        }
    }
    Ok(())
}

enum ResultFile {
    Link(PathBuf),
    Copy(Vec<u8>),
}

pub fn to_maildir(search: &Search<'_>, keys: &[MessageKey], dir: &Path) -> CliResult<usize> {
    prepare(dir)?;
    let take = |view: &MessageView<'_, '_, '_>| {
        let content = match view.plain_maildir_file() {
            Some(path) => ResultFile::Link(path.to_owned()),
            None => ResultFile::Copy(view.raw().to_vec()),
        };
        // aerc remembers headers by a file's name, so another search's message must not get the same.
        let name = format!("{}.{:x}", view.date, xxhash_rust::xxh3::xxh3_64(view.raw()));
        Ok((name, view.flags(), content))
    };
    let written = search.stream(keys, WHOLE_MESSAGE_BATCH, take, |position, (name, flags, content)| {
        let path = dir.join(format!("cur/{name}.{position}{RESULT_TAG}:2,{}", flags.letters()));
        CliResult::Ok(match content {
            ResultFile::Link(target) => symlink(target, &path).at(&path),
            ResultFile::Copy(bytes) => write_private(&path, &bytes),
        }?)
    })?;
    note(format_args!("{} in {}", counted(written, "message"), dir.display()));
    Ok(written)
}

fn prepare(dir: &Path) -> Result<(), Error> {
    let make = |dir: &Path| DirBuilder::new().recursive(true).mode(0o700).create(dir).at(dir);
    make(dir)?;
    let marker = dir.join(NO_INDEX);
    // A run that was killed, or found the disk full, may have left an empty marker and nothing else.
    if fs::read_dir(dir).at(dir)?.count() == 1 && marker.symlink_metadata().is_ok_and(|file| file.len() == 0)
    {
        fs::remove_file(&marker).at(&marker)?;
    }
    if fs::read_dir(dir).at(dir)?.next().is_none() {
        write_private(&marker, MARKER.as_bytes())?;
    } else if !fs::read(&marker).is_ok_and(|content| content == MARKER.as_bytes()) {
        let advice = "give --to-maildir a new or empty folder";
        return Err(Error::Invalid(format!(
            "{} holds files that mailidx did not put there; {advice}",
            dir.display()
        )));
    }
    for part in ["cur", "new", "tmp"].map(|part| dir.join(part)) {
        make(&part)?;
        for entry in fs::read_dir(&part).at(&part)? {
            let entry = entry.at(&part)?;
            if entry.file_name().to_string_lossy().contains(RESULT_TAG) {
                fs::remove_file(entry.path()).at(&entry.path())?;
            }
        }
    }
    Ok(())
}

fn write_private(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let mut file = OpenOptions::new().write(true).create_new(true).mode(0o600).open(path).at(path)?;
    // Half of a message must not pass for the message.
    file.write_all(bytes).inspect_err(|_| _ = fs::remove_file(path)).at(path)
}
