//! A quick look at whether a folder holds any mail.

use std::path::Path;

use walkdir::WalkDir;

use super::sniff::{FileKind, Numbering, sniff_file};

/// A client's folder has mail among its first files, or none.
const MAX_ENTRIES: usize = 5000;

pub fn holds_mail(dir: &Path) -> bool {
    WalkDir::new(dir).follow_links(true).into_iter().take(MAX_ENTRIES).flatten().any(|entry| {
        let file = entry.metadata().ok().filter(|metadata| metadata.is_file());
        let kind = file.and_then(|file| sniff_file(entry.path(), file.len(), Numbering::Messages).ok());
        matches!(kind, Some(FileKind::Mbox | FileKind::Message | FileKind::Container))
    })
}
