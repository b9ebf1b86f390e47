//! The name that a mail client shows for a folder.

pub mod escapes;
pub mod sent;

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use super::files::Files;
use super::flags::thunderbird;

/// What people call the top of their mail, where the inbox lies.
const ROOT_NAMES: &str = "maildir .maildir mail .mail";
/// In the order in which they come off.
const MBOX_EXTENSIONS: &str = ".gz .bz2 .xz .zst .txt .mbox .mbx .mmdf .pst .ost .olm .zip .tgz .tar";
/// Of Thunderbird, Apple Mail and Eudora.
const DIRECTORY_EXTENSIONS: &str = ".sbd .mbox .imapmbox .fol";
/// Evolution escapes names only in a Maildir that has this file.
const EVOLUTION_MARK: &str = "..maildir++";

/// Names the folders of one source. A Maildir's name depends on which others lie around it.
pub struct FolderNames {
    source: PathBuf,
    /// Each `cur` and `new`.
    halves: HashSet<PathBuf>,
    with_dotted_maildirs: HashSet<PathBuf>,
    with_inbox: HashSet<PathBuf>,
}

impl FolderNames {
    pub fn new(source: &Path) -> Self {
        let [halves, with_dotted_maildirs, with_inbox] = Default::default();
        Self { source: source.to_owned(), halves, with_dotted_maildirs, with_inbox }
    }

    /// `half` is a Maildir's `cur` or `new`.
    pub fn add_maildir(&mut self, half: &Path) {
        self.halves.insert(half.to_owned());
        let Some((maildir, above)) = half.parent().zip(half.ancestors().nth(2)) else { return };
        let name = last_name(maildir);
        if name.starts_with('.') && !is_root_name(&name) {
            self.with_dotted_maildirs.insert(above.to_owned());
        } else if name.eq_ignore_ascii_case("inbox") {
            self.with_inbox.insert(above.to_owned());
        }
        if half == self.source {
            self.source.pop();
        }
    }

    /// `dir` is a `cur`, a `new`, or a directory of message files.
    pub fn of_directory(&self, dir: &Path, files: &dyn Files) -> String {
        self.parts(dir, files).join("/")
    }

    /// `is_alone` if its directory holds no other mail.
    pub fn of_mbox(&self, path: &Path, is_alone: bool, files: &dyn Files) -> String {
        let file_name = last_name(path);
        let name = shown(path, without(&file_name, MBOX_EXTENSIONS).trim_start_matches('.'), files);
        let dir = path.parent().unwrap_or(path);
        let dir_name = last_name(dir);
        // `readpst -r` and Apple's export write `Inbox/mbox`, and `readpst -k` writes
        // `.Inbox.directory/Inbox.mbox`.
        let stands_for_directory = if name != "mbox" {
            file_name.strip_suffix(".mbox").is_some_and(|name| kmail_parent(&dir_name) == Some(name))
        } else if path == self.source {
            is_apple_mailbox(&dir_name)
        } else {
            is_alone && !is_root_name(&dir_name)
        };
        if stands_for_directory {
            self.of_directory(dir, files)
        } else if path == self.source || dir == self.source {
            name
        } else {
            format!("{}/{name}", self.of_directory(dir, files))
        }
    }

    fn parts(&self, dir: &Path, files: &dyn Files) -> Vec<String> {
        let is_below_source = |path: &&Path| path.as_os_str().len() > self.source.as_os_str().len();
        let mut levels: Vec<&Path> = dir.ancestors().take_while(is_below_source).collect();
        levels.reverse();
        // Evolution's IMAP cache is `folders/INBOX/subfolders/Work/cur/3f`.
        let is_cache =
            dir.parent().is_some_and(|above| self.halves.contains(above)) && is_shard(&last_name(dir));
        if is_cache {
            levels.pop();
            levels.retain(|level| !level.ends_with("folders") && !level.ends_with("subfolders"));
        }
        let mut parts = Vec::new();
        let mut rest = &levels[..];
        while let [level, below @ ..] = rest {
            rest = below;
            if self.halves.contains(*level) {
                if self.is_inbox(level.parent().unwrap_or(level)) {
                    parts.push("INBOX".to_owned());
                }
                continue;
            }
            parts.push(self.part(level, files));
            if is_apple_mailbox(&last_name(level)) {
                rest = &rest[apple_levels(rest)..];
            }
        }
        if parts.is_empty() {
            parts.push(self.part(if dir.starts_with(&self.source) { &self.source } else { dir }, files));
        }
        parts
    }

    /// The top of a Maildir++ is its inbox, and so is a Maildir that is only called "Maildir".
    fn is_inbox(&self, maildir: &Path) -> bool {
        let name = last_name(maildir).to_lowercase();
        if maildir == self.source {
            return is_root_name(&name) || self.with_dotted_maildirs.contains(maildir);
        }
        // mbsync's older layout has `Work/.Old` beside `INBOX`.
        let has_other_inbox = maildir.parent().is_some_and(|above| self.with_inbox.contains(above));
        let is_top =
            self.with_dotted_maildirs.contains(maildir) && !name.starts_with('.') && !has_other_inbox;
        is_top || (is_root_name(&name) && name.ends_with("maildir"))
    }

    /// What one directory adds to a name.
    fn part(&self, dir: &Path, files: &dyn Files) -> String {
        let name = last_name(dir);
        let is_maildir = || self.halves.contains(&dir.join("cur")) || self.halves.contains(&dir.join("new"));
        let Some(dotted) = name.strip_prefix('.') else {
            return shown(dir, without(&name, DIRECTORY_EXTENSIONS), files);
        };
        if let Some(parent) = kmail_parent(&name).filter(|_| !is_maildir()) {
            return parent.to_owned();
        }
        let mut nested = dotted.replace('.', "/");
        // Evolution's inbox is `.`, so a folder inside it starts with two dots.
        if nested.starts_with('/') {
            nested.insert_str(0, "INBOX");
        }
        if nested.contains('_') && files.is_file(&dir.with_file_name(EVOLUTION_MARK)) {
            nested = nested.replace("_2E", ".").replace("_5F", "_");
        }
        shown(dir, &nested, files)
    }
}

fn last_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn is_root_name(name: &str) -> bool {
    ROOT_NAMES.split(' ').any(|root| root.eq_ignore_ascii_case(name))
}

fn without<'a>(mut name: &'a str, extensions: &str) -> &'a str {
    for extension in extensions.split(' ') {
        if let Some((stem, end)) = name.split_at_checked(name.len().saturating_sub(extension.len()))
            && !stem.is_empty()
            && end.eq_ignore_ascii_case(extension)
        {
            name = stem;
        }
    }
    name
}

/// `name` with its escapes undone. Thunderbird, which keeps a summary beside each folder, has escapes of its
/// own.
fn shown(path: &Path, name: &str, files: &dyn Files) -> String {
    let summary = || path.with_file_name(format!("{name}.msf"));
    // A name that is too long, or has a character that a file system may refuse, ends in a hash.
    let ends_in_hash =
        name.len() >= 8 && name.bytes().rev().take(8).all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
    let decoded = if ends_in_hash
        && let Some(real) = files.read(&summary()).and_then(|bytes| thunderbird::folder_name(&bytes))
    {
        Some(real)
    } else if name.contains('%') && files.is_file(&summary()) {
        escapes::decode_hex(name, '%')
    } else {
        escapes::decode_utf7(name)
    };
    decoded.unwrap_or_else(|| name.to_owned())
}

/// KMail keeps the folders inside `inbox` in `.inbox.directory`.
fn kmail_parent(name: &str) -> Option<&str> {
    name.strip_prefix('.')?.strip_suffix(".directory")
}

fn is_shard(name: &str) -> bool {
    name.len() == 2 && name.bytes().all(|byte| byte.is_ascii_hexdigit())
}

fn is_apple_mailbox(name: &str) -> bool {
    name.ends_with(".mbox") || name.ends_with(".imapmbox")
}

/// How many of the levels below a `Name.mbox` mean nothing, as in `UUID/Data/1/Messages`.
fn apple_levels(levels: &[&Path]) -> usize {
    let names: Vec<String> =
        levels.iter().map(|level| last_name(level)).take_while(|name| !is_apple_mailbox(name)).collect();
    let is_uuid =
        |name: &str| name.len() == 36 && name.bytes().all(|byte| byte == b'-' || byte.is_ascii_hexdigit());
    if names.iter().any(|name| name == "Data" || name == "Messages" || is_uuid(name)) {
        names.len()
    } else {
        0
    }
}
