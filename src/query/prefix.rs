//! The names that may stand before a colon.

use super::fuzzy::Fuzzy;
use super::ranges::Bound;
use crate::schema::{Field, Fields};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    Text(Fields),
    /// The body without its quotations and forwards.
    Own,
    Link,
    DeliveredTo,
    /// Any person.
    Contact,
    Header,
    Id,
    Thread,
    Folder,
    /// notmuch keeps flags as tags.
    FolderOrFlag,
    /// Gmail exports its tabs as labels.
    Category,
    Path,
    Flag,
    MediaType,
    Date(Bound),
    Size(Bound),
    SavedQuery,
}

const fn text_in(field: Field) -> Prefix {
    Prefix::Text(Fields::of(&[field]))
}

/// Each with its usual name first. The commonest come first, since they are offered in this order.
pub const PREFIXES: [(&str, Prefix); 31] = [
    ("from f", text_in(Field::From)),
    ("to t", Prefix::Text(Fields::of(&[Field::To, Field::Cc, Field::Bcc]))),
    ("subject s", text_in(Field::Subject)),
    ("folder in maildir label", Prefix::Folder),
    ("date d", Prefix::Date(Bound::Both)),
    ("is has flag", Prefix::Flag),
    ("filename attachment file", text_in(Field::Filename)),
    ("content", text_in(Field::Content)),
    ("body b", text_in(Field::Body)),
    ("own", Prefix::Own),
    ("link", Prefix::Link),
    ("query", Prefix::SavedQuery),
    ("after newer_than newer since", Prefix::Date(Bound::Lower)),
    ("before older_than older", Prefix::Date(Bound::Upper)),
    ("cc c", text_in(Field::Cc)),
    ("bcc", text_in(Field::Bcc)),
    ("contact", Prefix::Contact),
    ("sender", text_in(Field::Sender)),
    ("replyto reply-to", text_in(Field::ReplyTo)),
    ("deliveredto delivered-to", Prefix::DeliveredTo),
    ("list", text_in(Field::List)),
    ("mime mimetype", Prefix::MediaType),
    ("header", Prefix::Header),
    ("id mid msgid rfc822msgid", Prefix::Id),
    ("thread", Prefix::Thread),
    ("tag", Prefix::FolderOrFlag),
    ("category", Prefix::Category),
    ("path", Prefix::Path),
    ("size", Prefix::Size(Bound::Both)),
    ("larger", Prefix::Size(Bound::Lower)),
    ("smaller", Prefix::Size(Bound::Upper)),
];

/// What `is:` takes, besides other names for the same.
pub const FLAG_NAMES: [&str; 10] = [
    "unread",
    "read",
    "flagged",
    "starred",
    "replied",
    "draft",
    "trashed",
    "attachment",
    "signed",
    "encrypted",
];

impl Prefix {
    pub fn named(name: &str) -> Option<Self> {
        let is_named = |names: &str| names.split(' ').any(|known| known.eq_ignore_ascii_case(name));
        PREFIXES.iter().find(|(names, _)| is_named(names)).map(|&(_, prefix)| prefix)
    }

    /// The nearest name that is at most so many edits from `name`.
    pub fn nearest(name: &str, edits: usize) -> Option<&'static str> {
        let typed = Fuzzy::new(&name.to_lowercase(), edits);
        let names = PREFIXES.iter().flat_map(|(names, _)| names.split(' '));
        let near = names.filter_map(|known| Some((typed.distance(known)?, known)));
        near.min_by_key(|&(distance, _)| distance).filter(|_| name.len() > 2).map(|(_, known)| known)
    }

    /// The fields of people that it searches, if it is for people.
    pub fn people(self) -> Option<Fields> {
        match self {
            Self::Text(fields) if Fields::ANY_PERSON.contains(fields) => Some(fields),
            Self::Contact => Some(Fields::ANY_PERSON),
            Self::DeliveredTo => Some(Fields::default()),
            _ => None,
        }
    }

    pub fn takes_text(self) -> bool {
        matches!(self, Self::Text(_) | Self::Own | Self::Contact | Self::DeliveredTo)
    }
}
