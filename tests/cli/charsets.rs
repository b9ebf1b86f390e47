//! Charsets in every field.
