//! A parsed query.

use std::fmt;
use std::ops::Range;

use jiff::Timestamp;

use super::dates::Period;
use super::pattern::Pattern;
use crate::message::Fields;
use crate::source::flags::Flags;

#[derive(Debug)]
pub struct Query {
    pub text: String,
    pub root: Node,
    /// Remarks on what was probably meant otherwise.
    pub hints: Vec<String>,
}

#[derive(Debug)]
pub enum Node {
    All,
    And(Vec<Node>),
    Or(Vec<Node>),
    Not(Box<Node>),
    Text(Term),
    Address(Fields, Address),
    Id(String),
    Thread(String),
    /// A folder or label, as [`folder_key`] spells it. With `prefix`, any that starts so.
    Folder {
        name: String,
        prefix: bool,
    },
    Flag(Flags),
    Attachment,
    Fact(Fact),
    Date(Period),
    Size(Range<i64>),
}

#[derive(Debug)]
pub struct Term {
    pub fields: Fields,
    pub pattern: Pattern,
    /// Where the words stand in the query's text.
    pub span: Range<usize>,
}

#[derive(Debug)]
pub enum Address {
    Whole(String),
    /// With its `@`.
    Local(String),
    /// Subdomains count.
    Domain(String),
}

/// Something that a message's structure says of it.
#[derive(Debug)]
pub enum Fact {
    Signed,
    Encrypted,
    /// In lower case. A `*` stands for anything.
    MediaType(String),
}

impl Fact {
    pub fn media_type(typed: &str, starred: bool) -> Self {
        let open_ended = starred || typed.ends_with('/');
        Self::MediaType(typed.to_lowercase() + if open_ended { "*" } else { "" })
    }
}

/// A name with no slash, such as `image` or `pdf`, may be either half of the type.
pub fn is_media_type(wanted: &str, media_type: &str) -> bool {
    if wanted.contains('/') {
        return fits_stars(wanted, media_type);
    }
    media_type
        .split('/')
        .any(|half| fits_stars(wanted, half) || fits_stars(wanted, half.trim_start_matches("x-")))
}

/// Whether `text` is `pattern` with anything in place of each `*`.
pub fn fits_stars(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    inside
        .and_then(|inside| middle.split('*').try_fold(inside, |left, piece| Some(left.split_once(piece)?.1)))
        .is_some()
}

/// Folder names compare folded, with `.` and `/` alike, since servers differ in how they nest.
pub fn folder_key(name: &str) -> String {
    crate::text::fold(name).replace('.', "/").trim_matches('/').to_owned()
}

impl Query {
    /// The terms that a hit may hold, leaving out the negated.
    pub fn wanted_terms(&self) -> Vec<&Term> {
        fn collect<'a>(node: &'a Node, wanted: bool, terms: &mut Vec<&'a Term>) {
            match node {
                Node::And(nodes) | Node::Or(nodes) => {
                    nodes.iter().for_each(|node| collect(node, wanted, terms))
                }
                Node::Not(node) => collect(node, !wanted, terms),
                Node::Text(term) if wanted => terms.push(term),
                _ => {}
            }
        }
        let mut terms = Vec::new();
        collect(&self.root, true, &mut terms);
        terms
    }
}

impl Node {
    pub fn children(&self) -> &[Node] {
        match self {
            Self::And(nodes) | Self::Or(nodes) => nodes,
            Self::Not(node) => std::slice::from_ref(node),
            _ => &[],
        }
    }
}

/// The node alone, without its children.
impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = |fields: Fields| match fields {
            Fields::DEFAULT => String::new(),
            _ => format!(" in {}", fields.iter().map(|field| field.name()).collect::<Vec<_>>().join(", ")),
        };
        let moment =
            |seconds: i64| Timestamp::from_second(seconds).map(|time| time.to_string()).unwrap_or_default();
        let bytes = |size: i64| if (0..i64::MAX).contains(&size) { size.to_string() } else { String::new() };
        match self {
            Self::All => write!(out, "everything"),
            Self::And(_) => write!(out, "AND"),
            Self::Or(_) => write!(out, "OR"),
            Self::Not(_) => write!(out, "NOT"),
            Self::Text(term) => write!(out, "{}{}", term.pattern, scope(term.fields)),
            Self::Address(fields, Address::Whole(address)) => {
                write!(out, "address {address}{}", scope(*fields))
            }
            Self::Address(fields, Address::Local(local)) => {
                write!(out, "local part {local}{}", scope(*fields))
            }
            Self::Address(fields, Address::Domain(domain)) => {
                write!(out, "domain {domain}{}", scope(*fields))
            }
            Self::Id(id) => write!(out, "id {id}"),
            Self::Thread(id) => write!(out, "thread {id}"),
            Self::Folder { name, prefix } => {
                write!(out, "folder or label {name}{}", if *prefix { "*" } else { "" })
            }
            Self::Flag(flag) => write!(out, "flag {}", flag.names().last().unwrap_or(&"")),
            Self::Attachment => write!(out, "attachment"),
            Self::Fact(Fact::Signed) => write!(out, "signed"),
            Self::Fact(Fact::Encrypted) => write!(out, "encrypted"),
            Self::Fact(Fact::MediaType(wanted)) => write!(out, "a part of type {wanted}"),
            Self::Date([first, last]) => write!(out, "date {}..{}", moment(first.start), moment(last.end)),
            Self::Size(range) => write!(out, "size {}..{}", bytes(range.start), bytes(range.end)),
        }
    }
}
