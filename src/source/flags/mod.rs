//! A copy's flags and tags, from wherever its store keeps them.

pub mod folder;
pub mod gmail;
pub mod mh;
mod mork;
pub mod status_headers;
pub mod thunderbird;

use crate::schema::Flags;

/// How one copy of a message is marked in its store.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CopyStatus {
    pub flags: Flags,
    /// Labels, tags and keywords, one a line.
    pub labels: String,
    /// Why it is not to be indexed, such as that it is deleted and waits for the folder to be compacted.
    pub passed_over: Option<&'static str>,
}

impl CopyStatus {
    /// Far above what any client allows, since a stranger can write these headers too.
    const MAX_LABEL_BYTES: usize = 16 << 10;

    /// With the name of a container's inner folder as its first label.
    pub fn in_folder(self, name: &str) -> Self {
        let mut status = Self { labels: String::new(), ..self };
        [name].into_iter().chain(self.labels.lines()).for_each(|label| status.add_label(label));
        status
    }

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
