//! Folder names, flags and tags as each mail client keeps them.
