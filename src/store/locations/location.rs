//! Where one copy of a message lies, and what differs from copy to copy.

use std::borrow::Cow;

use crate::schema::Flags;

/// Rows in a block.
pub const BLOCK: u32 = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place<'a> {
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
    pub spot: Spot<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Spot<'a> {
    File { name: Cow<'a, [u8]>, stamp: u32 },
    Mbox { offset: u64, span: u64 },
}

impl Place<'_> {
    /// `None` in an mbox.
    #[inline]
    pub fn file_name(&self) -> Option<&[u8]> {
        if let Spot::File { name, .. } = &self.spot { Some(name) } else { None }
    }

    pub fn into_owned(self) -> Place<'static> {
        let spot = match self.spot {
            Spot::File { name, stamp } => Spot::File { name: name.into_owned().into(), stamp },
            Spot::Mbox { offset, span } => Spot::Mbox { offset, span },
        };
        Place {
            labels: self.labels.into_owned().into(),
            delivered_to: self.delivered_to.into_owned().into(),
            spot,
            ..self
        }
    }
}
