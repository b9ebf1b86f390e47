//! Hits for other programs: as paths, as an mbox, or as a Maildir of results.

use std::fs::{self, DirBuilder, OpenOptions};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, symlink};
use std::path::{Path, PathBuf};

use super::search::each;
use super::terminal::{Look, Output, counted, is_unsafe, many_lines, note, one_line};
use super::{Failure, Outcome};
use crate::error::{At, Error, Result};
use crate::message::headers::lines;
use crate::results::paths::for_each_path;
use crate::results::reader::Read;
use crate::search::matches::{Hit, Search};
use crate::source::NO_INDEX;
use crate::store::manifest::FolderKind;

/// The content of `.noindex` in a folder that we made.
const MARKER: &str = "This folder holds mailidx search results, and the next search replaces them.\n";
/// In the name of each result, so that a message which someone saved into the folder is never cleared.
const RESULT_TAG: &str = ".mailidx-result";

/// A terminal gets stored mail as harmless text; anything else gets its bytes.
pub fn for_output(bytes: Vec<u8>, look: Look) -> Vec<u8> {
    if look.is_terminal { many_lines(&String::from_utf8_lossy(&bytes)).into_bytes() } else { bytes }
}

/// In mboxrd, whose quoting can be undone exactly.
pub fn mbox_entry(read: &Read<'_>) -> Vec<u8> {
    let date = jiff::Timestamp::from_second(read.date).unwrap_or_default();
    let mut entry = format!("From MAILER-DAEMON {}\n", date.strftime("%a %b %e %H:%M:%S %Y")).into_bytes();
    for line in lines(read.raw) {
        let quotes = line.iter().take_while(|&&byte| byte == b'>').count();
        entry.extend(line[quotes..].starts_with(b"From ").then_some(b'>'));
        entry.extend_from_slice(line);
    }
    entry.extend_from_slice(if entry.ends_with(b"\n") { b"\n" } else { b"\n\n" });
    entry
}

/// Gives how many were printed.
pub fn paths(search: &Search<'_>, hits: &[Hit], as_lines: bool, out: &mut Output) -> Outcome<usize> {
    let mut printed = 0;
    let mut pending = Vec::new();
    for_each_path::<Failure>(search, hits, |folder, name| {
        pending.extend_from_slice(folder);
        if !name.is_empty() {
            pending.push(b'/');
            pending.extend_from_slice(name);
        }
        pending.push(0);
        printed += 1;
        if pending.len() >= Output::BUFFER {
            write_paths(&mut pending, as_lines, out)?;
        }
        Ok(())
    })?;
    write_paths(&mut pending, as_lines, out)?;
    Ok(printed)
}

/// Takes paths that end in zero bytes. Checking many at once is what makes the check nearly free.
fn write_paths(paths: &mut Vec<u8>, as_lines: bool, out: &mut Output) -> Outcome<()> {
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
    paths.clear();
    Ok(())
}

enum Content {
    Link(PathBuf),
    Copy(Vec<u8>),
}

pub fn to_maildir(search: &Search<'_>, hits: &[Hit], dir: &Path) -> Outcome<usize> {
    prepare(dir)?;
    let render = |read: Read<'_>| {
        // A client cannot read a compressed file through a link.
        let is_plain = |path: &Path| path.metadata().is_ok_and(|file| file.len() == read.raw.len() as u64);
        let linkable =
            read.locations.iter().find(|at| at.folder.kind == FolderKind::Maildir && is_plain(&at.path));
        let content =
            linkable.map_or_else(|| Content::Copy(read.raw.to_vec()), |at| Content::Link(at.path.clone()));
        (read.date, read.flags(), content)
    };
    let written = each(search, hits, 32, render, |position, (date, flags, content)| {
        let path = dir.join(format!("cur/{date}.{position}{RESULT_TAG}:2,{}", flags.letters()));
        Ok(match content {
            Content::Link(target) => symlink(target, &path).at(&path),
            Content::Copy(bytes) => write_private(&path, &bytes),
        }?)
    })?;
    note(format_args!("{} in {}", counted(written, "message"), dir.display()));
    Ok(written)
}

fn prepare(dir: &Path) -> Result<()> {
    let make = |dir: &Path| DirBuilder::new().recursive(true).mode(0o700).create(dir).at(dir);
    make(dir)?;
    let marker = dir.join(NO_INDEX);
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

fn write_private(path: &Path, bytes: &[u8]) -> Result<()> {
    OpenOptions::new()
        .write(true)
        .create_new(true)
        .mode(0o600)
        .open(path)
        .and_then(|mut file| file.write_all(bytes))
        .at(path)
}
