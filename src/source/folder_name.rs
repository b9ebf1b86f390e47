//! The name that a mail client shows for a folder.

use std::path::Path;

use super::utf7;

/// What people call the top of their mail, where the inbox lies.
const ROOT_NAMES: [&str; 4] = ["maildir", ".maildir", "mail", ".mail"];
const EXTENSIONS: [&str; 9] = [".gz", ".bz2", ".xz", ".zst", ".txt", ".mbox", ".mbx", ".sbd", ".imapmbox"];

/// `folder` is a Maildir, an mbox, or a folder of message files, in or at `source`.
pub fn of(source: &Path, folder: &Path) -> String {
    let base = if folder == source { source.parent().unwrap_or(source) } else { source };
    let mut parts: Vec<String> = Vec::new();
    let mut inside_apple_mailbox = false;
    for component in folder.strip_prefix(base).unwrap_or(folder) {
        let component = component.to_string_lossy();
        // Apple keeps a mailbox's messages several meaningless levels inside `Name.mbox`.
        let is_mailbox = component.ends_with("mbox") && component != "mbox";
        if inside_apple_mailbox && !is_mailbox {
            continue;
        }
        inside_apple_mailbox = is_mailbox;
        let name = EXTENSIONS
            .iter()
            .fold(&*component, |name, extension| name.strip_suffix(extension).unwrap_or(name));
        let name = name.strip_prefix('.').map_or_else(|| name.to_owned(), |nested| nested.replace('.', "/"));
        parts.push(utf7::decode(&name).unwrap_or(name));
    }
    parts.join("/")
}

/// A Maildir that is itself the source is the inbox, unless its name says what else it is.
pub fn of_maildir(source: &Path, maildir: &Path) -> String {
    let name = maildir.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let has_nested_folders = || {
        let mut entries = maildir.read_dir().into_iter().flatten().flatten();
        entries.any(|entry| {
            entry.file_name().as_encoded_bytes().starts_with(b".") && entry.path().join("cur").is_dir()
        })
    };
    match (maildir == source, ROOT_NAMES.contains(&name.as_str())) {
        (true, is_root) if is_root || has_nested_folders() => "INBOX".to_owned(),
        (false, true) if name.ends_with("maildir") => of(source, maildir) + "/INBOX",
        _ => of(source, maildir),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_folders_as_clients_do() {
        for (path, name) in [
            ("/m/.Lists.rust", "Lists/rust"),
            ("/m/Inbox.sbd/Old", "Inbox/Old"),
            ("/m/2024-March.txt.gz", "2024-March"),
            ("/m/Work.mbox/Travel.mbox/0A1B/Data/1/Messages", "Work/Travel"),
            ("/m/Export.mbox/mbox", "Export"),
            ("/m/.Entw&APw-rfe", "Entwürfe"),
            ("/m/R&-D", "R&D"),
            ("/m", "m"),
        ] {
            assert_eq!(of(Path::new("/m"), Path::new(path)), name);
        }
    }
}
