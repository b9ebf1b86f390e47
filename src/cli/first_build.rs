//! A first `build` with no path: finds the mail in the usual places, and offers to index it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::terminal::note;
use crate::api::{expand_home, holds_mail};

/// Those of docs/stores.md, below the home folder. A star stands for each profile.
const USUAL_PLACES: [&str; 16] = [
    "Maildir",
    "Mail",
    ".mail",
    ".thunderbird/*/Mail",
    ".thunderbird/*/ImapMail",
    "snap/thunderbird/common/.thunderbird/*/Mail",
    "snap/thunderbird/common/.thunderbird/*/ImapMail",
    ".var/app/org.mozilla.Thunderbird/.thunderbird/*/Mail",
    ".var/app/org.mozilla.Thunderbird/.thunderbird/*/ImapMail",
    "Library/Thunderbird/Profiles/*/Mail",
    "Library/Thunderbird/Profiles/*/ImapMail",
    "Library/Mail",
    ".local/share/evolution/mail",
    ".cache/evolution/mail",
    ".local/share/local-mail",
    "Documents/Outlook Files",
];

pub fn usual_mail() -> Vec<PathBuf> {
    let home = glob::Pattern::escape(&expand_home("~".as_ref()).to_string_lossy());
    let patterns = USUAL_PLACES.iter().filter_map(|place| glob::glob(&format!("{home}/{place}")).ok());
    patterns.flatten().flatten().filter(|dir| holds_mail(dir)).collect()
}

pub fn for_a_shell(path: &Path) -> String {
    let path = path.to_string_lossy();
    let is_plain = path.chars().all(|c| c.is_alphanumeric() || "/._-:@+=".contains(c));
    if is_plain { path.into_owned() } else { format!("'{}'", path.replace('\'', r"'\''")) }
}

/// Asks on the terminal. Enter alone agrees, and the end of input does not.
pub fn is_accepted(places: &[PathBuf]) -> bool {
    note("No mail is indexed yet. There is mail in:");
    places.iter().for_each(|place| note(format_args!("  {}", place.display())));
    _ = write!(io::stderr(), "Index it? [Y/n] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer).is_ok_and(|len| len > 0)
        && matches!(answer.trim().to_lowercase().as_str(), "" | "y" | "yes")
}
