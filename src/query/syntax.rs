//! A parsed query.

use std::fmt;
use std::ops::Range;

use super::dates::Period;
use super::names::{Address, FolderName, PathName};
use super::pattern::Pattern;
use super::regex::TextRegex;
use crate::display::local_time;
use crate::schema::{Field, Fields, Flags};

#[derive(Debug)]
pub struct Query {
    pub text: String,
    /// In a loose search, this has only the filters.
    pub root: Node,
    pub is_loose: bool,
    /// The words of a loose search, which a hit need not all have.
    pub words: Vec<PlainWord>,
    /// Remarks on what was probably meant otherwise.
    pub notices: Vec<String>,
    /// Further such remarks, worth making only if nothing is found.
    pub notices_if_empty: Vec<String>,
}

#[derive(Debug)]
pub struct PlainWord {
    /// Without the punctuation around it.
    pub typed: String,
    /// What an ordinary search for it would ask.
    pub node: Node,
}

#[derive(Debug)]
pub enum Node {
    All,
    /// All, with the folders that `exclude` leaves out.
    Anywhere,
    And(Vec<Node>),
    Or(Vec<Node>),
    Not(Box<Node>),
    Text(TextQuery),
    Address(Fields, Address),
    DeliveredTo(Recipient),
    /// A header's name, and what it must hold if more than its presence is asked.
    Header(String, Option<HeaderText>),
    Id(String),
    Thread(String),
    Folder(FolderName),
    Path(PathName),
    Flag(Flags),
    Attachment,
    Fact(Fact),
    Date(Period),
    Size(Range<i64>),
}

#[derive(Debug)]
pub struct TextQuery {
    pub fields: Fields,
    pub pattern: Pattern,
    /// Where the words stand in the query's text. A saved query's stand nowhere.
    pub span: Option<Range<usize>>,
    /// It was typed in Arabic script, which not every row has folded alike.
    pub has_arabic: bool,
}

impl TextQuery {
    pub fn new(fields: Fields, pattern: Pattern) -> Self {
        Self { fields, pattern, span: None, has_arabic: false }
    }
}

#[derive(Debug)]
pub enum Recipient {
    Address(Address),
    Words(Pattern),
}

#[derive(Debug)]
pub enum HeaderText {
    /// Folded, with single spaces.
    Plain(String),
    Regex(TextRegex),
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
        let trailing_wildcard = starred || typed.ends_with('/');
        Self::MediaType(typed.to_lowercase() + if trailing_wildcard { "*" } else { "" })
    }
}

impl Query {
    pub fn new(text: &str, root: Node) -> Self {
        Self {
            text: text.to_owned(),
            root,
            is_loose: false,
            words: Vec::new(),
            notices: Vec::new(),
            notices_if_empty: Vec::new(),
        }
    }

    /// The text terms that a hit may hold, leaving out the negated.
    pub fn positive_texts(&self) -> Vec<&TextQuery> {
        let nodes = self.words.iter().map(|word| &word.node).chain([&self.root]);
        nodes.flat_map(Node::positive_texts).collect()
    }

    /// Every node, each before its children.
    pub fn nodes(&self) -> Vec<&Node> {
        let mut nodes = Vec::new();
        let mut pending = vec![&self.root];
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(node.children().iter().rev());
        }
        nodes
    }
}

impl Node {
    /// The text terms at or below it that are not negated.
    pub fn positive_texts(&self) -> Vec<&TextQuery> {
        fn collect<'a>(node: &'a Node, is_positive: bool, texts: &mut Vec<&'a TextQuery>) {
            match node {
                Node::Not(node) => collect(node, !is_positive, texts),
                Node::Text(text) if is_positive => texts.push(text),
                _ => node.children().iter().for_each(|node| collect(node, is_positive, texts)),
            }
        }
        let mut texts = Vec::new();
        collect(self, true, &mut texts);
        texts
    }

    pub fn children(&self) -> &[Node] {
        match self {
            Self::And(nodes) | Self::Or(nodes) => nodes,
            Self::Not(node) => std::slice::from_ref(node),
            _ => &[],
        }
    }

    /// One node for all of these. Punctuation alone is no term, so there may be none.
    pub fn joined(mut nodes: Vec<Self>, join: fn(Vec<Self>) -> Self) -> Option<Self> {
        if nodes.len() > 1 { Some(join(nodes)) } else { nodes.pop() }
    }
}

/// The node alone, without its children.
impl fmt::Display for Node {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = |fields: Fields| match fields {
            Fields::DEFAULT => String::new(),
            _ => format!(" in {}", fields.members().map(Field::name).collect::<Vec<_>>().join(", ")),
        };
        let moment = |seconds: i64| match seconds {
            i64::MIN | i64::MAX => String::new(),
            _ => local_time(seconds).strftime("%Y-%m-%dT%H:%M:%S%:z").to_string(),
        };
        let bytes = |size: i64| if (0..i64::MAX).contains(&size) { size.to_string() } else { String::new() };
        match self {
            Self::All | Self::Anywhere => write!(out, "everything"),
            Self::And(_) => write!(out, "AND"),
            Self::Or(_) => write!(out, "OR"),
            Self::Not(_) => write!(out, "NOT"),
            Self::Text(term) => write!(out, "{}{}", term.pattern, scope(term.fields)),
            Self::Address(fields, address) => write!(out, "{address}{}", scope(*fields)),
            Self::DeliveredTo(Recipient::Address(address)) => write!(out, "delivered to {address}"),
            Self::DeliveredTo(Recipient::Words(pattern)) => write!(out, "delivered to {pattern}"),
            Self::Header(name, None) => write!(out, "header {name}"),
            Self::Header(name, Some(HeaderText::Plain(text))) => write!(out, "header {name} with \"{text}\""),
            Self::Header(name, Some(HeaderText::Regex(regex))) => {
                write!(out, "header {name} with /{}/", regex.source)
            }
            Self::Id(id) => write!(out, "id {id}"),
            Self::Thread(id) => write!(out, "thread {id}"),
            Self::Folder(FolderName { key, is_prefix, .. }) => {
                write!(out, "folder or label {key}{}", if *is_prefix { "*" } else { "" })
            }
            Self::Path(path) => write!(out, "path {}", path.typed.display()),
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
