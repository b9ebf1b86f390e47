//! The MIME structure: `walk` visits each `part` of a `multipart`, undoes its `transfer` encoding and opens
//! `wrappers`.

pub mod alternatives;
pub mod multipart;
pub mod parameters;
pub mod part;
pub mod transfer;
pub mod uuencode;
pub mod walk;
pub mod wrappers;
