//! A file's bytes to its text and inner files. Knows nothing of mail.
