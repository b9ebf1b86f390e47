//! What a front end shows or writes of a match.
//!
//! A list has its `snippet` or its `paths`. `body` chooses the parts to read, which `layout` makes text of and
//! `page` a web page, with their `links`. Files go to `save`, and from there to the `opener`.

pub mod body;
pub mod layout;
pub mod links;
pub mod opener;
pub mod page;
pub mod paths;
pub mod save;
pub mod snippet;
