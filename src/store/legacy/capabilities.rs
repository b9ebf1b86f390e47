//! What a row can be relied on to have, by the reader that wrote it. Only this file compares reader versions.

use crate::store::manifest::ExtractionSettings;

impl ExtractionSettings {
    /// Reading the message again gives the text and the terms that were indexed.
    pub fn has_current_reader(self) -> bool {
        self.reader == Self::READER
    }

    /// The digest is of the undecoded message. Older ones are of decoded text, and cannot be computed again.
    pub fn has_raw_digest(self) -> bool {
        self.reader >= 2
    }

    /// Fingerprints cover the inode, so a matching one shows that the file or folder is the indexed one.
    pub fn has_inode_fingerprints(self) -> bool {
        self.reader >= 2
    }

    /// Facts, emoji, Sender, Reply-To and delivery addresses are indexed.
    pub fn has_facts(self) -> bool {
        self.reader >= 2
    }

    /// A row that is not marked as having an attachment has none.
    pub fn marks_every_attachment(self) -> bool {
        self.reader >= 2
    }

    /// The Persian and Arabic forms of a letter or digit gave the same term.
    pub fn folds_arabic(self) -> bool {
        self.reader >= 3
    }

    /// Runs of base64 and the like in a text gave no terms.
    pub fn skips_encoded_data(self) -> bool {
        self.reader >= 2
    }
}
