//! A message's bytes to fields of text. Knows nothing of files or the index.
//!
//! An [`Envelope`] is the cheap first look: the headers, the date and the [`Identity`]. Opening it walks the
//! MIME parts and gives a [`Message`], whose [`Text`]s are what is indexed and searched. Its `Attachment`s
//! stay encoded until their bytes or their contents are asked for. The [`Opener`] does all that needs another
//! process: documents and PGP. Whatever could not be read is an [`Omission`].

mod address;
mod armour;
mod arrange;
mod attachment;
mod body;
mod cards;
mod charset;
mod colour_codes;
mod contents;
pub mod date;
mod document_cache;
mod domains;
mod encoded_data;
mod encoded_words;
mod envelope;
mod field;
pub mod format_1;
pub mod headers;
mod html;
mod identity;
mod ids;
mod limits;
mod lines;
mod multipart;
mod omission;
mod open;
mod opener;
mod parameters;
mod parsed;
mod part;
mod pgp;
mod sniff;
#[cfg(test)]
mod tests;
mod text;
mod transfer;
mod uuencode;
mod walk;
mod wrapped_links;
mod wrappers;

pub use address::{Person, delivered_to, parse_people};
pub use attachment::AttachmentContents;
pub use charset::decode_text;
pub use encoded_words::decode_header;
pub use envelope::Envelope;
pub use field::{Field, Fields};
pub use html::Link;
pub use identity::{Identity, id_hash};
pub use limits::MESSAGE_LIMIT;
pub use omission::Omission;
pub use opener::{Opener, OpenerSettings};
pub use parsed::Message;
pub use text::Text;
