//! A message's bytes to fields of text. Knows nothing of files or the index.
//!
//! A [`MessageHead`] is the cheap first look: the headers, the date and the [`Identity`]. Opening it walks
//! the MIME parts and gives a [`Message`], whose [`Text`]s are what is indexed and searched. Its
//! `Attachment`s stay encoded until their bytes or their contents are asked for. The [`Extractor`] does all
//! that needs another process: documents and PGP. Whatever could not be read is an [`Omission`].

pub mod attachment;
pub mod body;
pub mod charset;
mod extractor;
pub mod head;
pub mod header;
mod identity;
pub mod limits;
mod lines;
pub mod mime;
mod omission;
mod open;
mod parsed;
mod pgp;
#[cfg(test)]
mod tests;
mod text;

pub use attachment::AttachmentContents;
pub use body::html::Link;
pub use charset::decode_text;
pub use extractor::{ExtractionLog, Extractor, ExtractorSettings};
pub use head::MessageHead;
pub use header::address::{Person, delivered_to, parse_people};
pub use header::encoded_words::decode_header;
pub use identity::{Identity, id_hash};
pub use limits::MESSAGE_LIMIT;
pub use omission::Omission;
pub use parsed::Message;
pub use text::Text;
