//! Where one copy of a message lies, and what differs from copy to copy.

use std::borrow::Cow;

use crate::schema::Flags;

/// Rows in a block.
pub const BLOCK: u32 = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredLocation<'a> {
    pub row: u32,
    /// An index into the manifest's folders.
    pub folder: u32,
    pub flags: Flags,
    /// Of the message, unpacked and unquoted.
    pub size: u32,
    /// Labels and tags, one a line.
    pub labels: Cow<'a, str>,
    /// The addresses that this copy was delivered to, one a line.
    pub delivered_to: Cow<'a, str>,
    pub position: Position<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position<'a> {
    File { name: Cow<'a, [u8]>, fingerprint: u32 },
    Mbox { offset: u64, span: u64 },
}

impl StoredLocation<'_> {
    /// `None` in an mbox.
    #[inline]
    pub fn file_name(&self) -> Option<&[u8]> {
        if let Position::File { name, .. } = &self.position { Some(name) } else { None }
    }

    pub fn into_owned(self) -> StoredLocation<'static> {
        let position = match self.position {
            Position::File { name, fingerprint } => {
                Position::File { name: name.into_owned().into(), fingerprint }
            }
            Position::Mbox { offset, span } => Position::Mbox { offset, span },
        };
        StoredLocation {
            labels: self.labels.into_owned().into(),
            delivered_to: self.delivered_to.into_owned().into(),
            position,
            ..self
        }
    }
}
