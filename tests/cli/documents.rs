//! Each kind of document, and bad ones.
