//! A parsed query.

use std::fmt;
use std::ops::Range;

use jiff::Timestamp;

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
    Date(Range<i64>),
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
            Self::Date(range) => write!(out, "date {}..{}", moment(range.start), moment(range.end)),
            Self::Size(range) => write!(out, "size {}..{}", bytes(range.start), bytes(range.end)),
        }
    }
}
