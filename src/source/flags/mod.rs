//! A copy's flags and tags, from wherever its store keeps them.

pub mod folder;
pub mod gmail;
pub mod mh;
pub mod status_headers;

use crate::schema::Flags;

/// How one copy of a message is marked in its store.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct CopyStatus {
    pub flags: Flags,
    /// Labels, tags and keywords, one a line.
    pub labels: String,
    /// Deleted in Thunderbird, and waiting for the folder to be compacted.
    pub expunged: bool,
}

impl CopyStatus {
    /// Far above what any client allows, since a stranger can write these headers too.
    const MAX_LABEL_BYTES: usize = 16 << 10;

    pub fn add_label(&mut self, label: &str) {
        if self.labels.len() + label.len() > Self::MAX_LABEL_BYTES {
            return;
        }
        let label = label.replace(char::is_control, " ");
        let label = label.trim();
        if !label.is_empty() && !self.labels.lines().any(|earlier| earlier == label) {
            if !self.labels.is_empty() {
                self.labels.push('\n');
            }
            self.labels.push_str(label);
        }
    }
}
