//! The one way in, for the command line, the full-screen view and the public library.
//!
//! A [`Workspace`] is an index folder with its settings and key; it builds and converts. Opening it gives an
//! [`Index`], which parses a [`Query`] and starts a [`Search`]. A search gives a [`Page`] of [`MessageKey`]s,
//! and reads those as [`MessageView`]s, from which a front end takes a [`Summary`], a [`Hit`] or the
//! [`WholeMessage`]. What `lib.rs` exports of all this is promised for good; the rest may change.

mod completion;
mod facets;
mod history;
mod hit;
mod index;
mod library;
pub mod notices;
mod open;
mod reading;
mod search;
mod view;
mod watch;
mod workspace;

pub mod compare {
    //! Prices the codecs.
    pub use crate::compare::run::{Comparison, ListSource, Overrides, Price, RowChoice, compare};
}

pub use completion::{Completion, Completions};
pub use facets::{Facet, Facets, Overview};
pub use hit::{AttachmentInfo, Hit, Location};
pub use index::Index;
pub use library::{Found, Progress, SearchOptions, build, build_with};
pub use open::OpenOptions;
pub use reading::{AttachmentText, Highlights};
pub use search::{Page, Search, Selection};
pub use view::{MessageFile, MessageView, Summary, WholeMessage};
pub use workspace::Workspace;

pub use crate::build::watch::WatchEvent;
pub use crate::build::{BuildEvent, BuildMode, Report, Severity};
pub use crate::cancel::Cancel;
pub use crate::codec::Codec;
pub(crate) use crate::config::{Config, expand_home};
pub(crate) use crate::display;
pub(crate) use crate::error::At;
pub use crate::error::Error;
pub use crate::message::body::quotes::{Voice, voices};
pub use crate::message::{Link, decode_text};
pub use crate::present::body::{Body, PartKind};
pub use crate::present::layout::{LayoutOptions, StyledText, TextStyle};
pub use crate::present::links::{openable, written_urls};
pub use crate::present::opener::{OPENER, opener, private_folder};
pub use crate::present::page::page_start;
pub use crate::present::save::AttachmentSaver;
pub use crate::present::snippet::{Highlighter, Snippet};
pub use crate::query::Query;
pub use crate::query::typed::TypedQuery;
pub use crate::reorder::Order;
pub use crate::schema::Field;
pub use crate::schema::Flags;
pub use crate::search::order::Sort;
pub use crate::source::NO_INDEX;
pub use crate::source::probe::holds_mail;
pub use crate::store::snapshot::MessageKey;
