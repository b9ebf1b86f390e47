//! Opens what is packed, signed or encrypted, for all threads of a build or a search.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OpenerSettings {
    /// Read the text inside attachments. Wrapped bodies are read in any case.
    pub attachments: bool,
    /// Read PGP mail through `gpg`.
    pub decrypt: bool,
    /// `gpg` may ask for a passphrase.
    pub may_prompt: bool,
}

/// Costs nothing until it meets a file to open.
pub struct Opener {
    pub settings: OpenerSettings,
}

impl Opener {
    pub fn new(settings: OpenerSettings) -> Self {
        Self { settings }
    }
}
