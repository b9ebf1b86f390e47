//! Attachments and wrapped bodies.
