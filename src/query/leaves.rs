//! What one `prefix:value` means.

use super::dates::dates;
use super::pattern::{Fuzzy, Pattern};
use super::ranges::{self, Bound};
use super::syntax::{Address, Fact, Node, Term, folder_key};
use crate::message::{Field, Fields};
use crate::source::flags::Flags;
use crate::text::{Analyzer, Phrase, stem};

/// Misspelt words this long may be two edits away.
const TWO_EDITS_FROM: usize = 8;

#[derive(Clone, Copy)]
pub enum Prefix {
    Text(Fields),
    Id,
    Thread,
    Folder,
    /// notmuch keeps flags as tags.
    FolderOrFlag,
    /// Gmail exports its tabs as labels.
    Category,
    Flag,
    MediaType,
    Date(Bound),
    Size(Bound),
}

const PREFIXES: [(&[&str], Prefix); 22] = [
    (&["from", "f"], Prefix::Text(Fields::of(&[Field::From]))),
    (&["to", "t"], Prefix::Text(Fields::of(&[Field::To, Field::Cc, Field::Bcc]))),
    (&["cc", "c"], Prefix::Text(Fields::of(&[Field::Cc]))),
    (&["bcc"], Prefix::Text(Fields::of(&[Field::Bcc]))),
    (&["subject", "s"], Prefix::Text(Fields::of(&[Field::Subject]))),
    (&["body", "b"], Prefix::Text(Fields::of(&[Field::Body]))),
    (&["filename", "attachment", "file"], Prefix::Text(Fields::of(&[Field::Filename]))),
    (&["content"], Prefix::Text(Fields::of(&[Field::Content]))),
    (&["mime", "mimetype"], Prefix::MediaType),
    (&["list"], Prefix::Text(Fields::of(&[Field::List]))),
    (&["id", "mid", "msgid", "rfc822msgid"], Prefix::Id),
    (&["thread"], Prefix::Thread),
    (&["folder", "in", "maildir", "label"], Prefix::Folder),
    (&["tag"], Prefix::FolderOrFlag),
    (&["category"], Prefix::Category),
    (&["is", "flag", "has"], Prefix::Flag),
    (&["date", "d"], Prefix::Date(Bound::Both)),
    (&["after", "newer_than", "newer", "since"], Prefix::Date(Bound::Lower)),
    (&["before", "older_than", "older"], Prefix::Date(Bound::Upper)),
    (&["size"], Prefix::Size(Bound::Both)),
    (&["larger"], Prefix::Size(Bound::Lower)),
    (&["smaller"], Prefix::Size(Bound::Upper)),
];

impl Prefix {
    pub fn named(name: &str) -> Option<Self> {
        let is_named = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        PREFIXES.iter().find(|(names, _)| is_named(names)).map(|&(_, prefix)| prefix)
    }

    /// The prefix that `name` misses by a letter.
    pub fn nearest(name: &str) -> Option<&'static str> {
        let typed = Fuzzy::new(&name.to_lowercase(), 1);
        let mut names = PREFIXES.iter().flat_map(|(names, _)| names.iter().copied());
        names.find(|known| name.len() > 2 && typed.distance(known).is_some())
    }

    pub fn takes_id(self) -> bool {
        matches!(self, Self::Id | Self::Thread)
    }
}

pub struct Value<'a> {
    pub text: &'a str,
    /// Where the text starts in the query.
    pub start: usize,
    pub quoted: bool,
    /// A `*` follows the closing quote.
    pub starred: bool,
}

/// `None` for punctuation alone. An error is a message for the user.
pub fn leaf(prefix: Option<Prefix>, value: &Value<'_>, analyzer: &Analyzer) -> Result<Option<Node>, String> {
    let id = || value.text.trim_start_matches('<').trim_end_matches('>').to_owned();
    Ok(Some(match prefix {
        None | Some(Prefix::Text(_)) if value.text == "*" => Node::All,
        None => return Ok(text(Fields::DEFAULT, value, analyzer)),
        Some(Prefix::Text(fields)) => {
            let node = address(fields, value).or_else(|| text(fields, value, analyzer));
            node.ok_or("no letters or digits to search for")?
        }
        Some(Prefix::Id) => Node::Id(id()),
        Some(Prefix::Thread) => Node::Thread(id()),
        Some(Prefix::Folder) if value.text.eq_ignore_ascii_case("anywhere") => Node::All,
        Some(Prefix::Folder) => folder(value),
        Some(Prefix::Category) => label(&format!("category {}", value.text)),
        Some(Prefix::FolderOrFlag) => match flag(value.text) {
            Ok(flag) => Node::Or(vec![folder(value), flag]),
            Err(_) => folder(value),
        },
        Some(Prefix::Flag) => flag(value.text)?,
        Some(Prefix::MediaType) => Node::Fact(Fact::media_type(value.text, value.starred)),
        Some(Prefix::Date(bound)) => Node::Date(dates(value.text, bound, &jiff::ZonedDateTime::now())?),
        Some(Prefix::Size(bound)) => Node::Size(ranges::sizes(value.text, bound)?),
    }))
}

fn folder(value: &Value<'_>) -> Node {
    let name = value.text.trim_end_matches('*');
    let prefix = value.starred || name.len() < value.text.len();
    Node::Folder { name: folder_key(name) + if prefix && name.ends_with('/') { "/" } else { "" }, prefix }
}

fn label(name: &str) -> Node {
    Node::Folder { name: folder_key(name), prefix: false }
}

fn flag(name: &str) -> Result<Node, String> {
    Ok(match name.to_lowercase().as_str() {
        "unread" | "new" => Node::Not(Node::Flag(Flags::SEEN).into()),
        "read" | "seen" => Node::Flag(Flags::SEEN),
        "flagged" | "starred" => Node::Flag(Flags::FLAGGED),
        "replied" | "answered" => Node::Flag(Flags::REPLIED),
        "draft" => Node::Flag(Flags::DRAFT),
        "trashed" | "deleted" => Node::Flag(Flags::TRASHED),
        "signed" => Node::Fact(Fact::Signed),
        "encrypted" => Node::Fact(Fact::Encrypted),
        "important" => label(name),
        "attachment" | "attachments" | "attach" => Node::Attachment,
        _ => {
            return Err(format!(
                "`{name}` is not one of unread, read, flagged, starred, replied, draft, trashed, attachment, signed, \
                 encrypted"
            ));
        }
    })
}

/// A value with an `@` names an address or one side of it. One that stops short of a domain is just words.
fn address(fields: Fields, value: &Value<'_>) -> Option<Node> {
    let text = value.text.trim_matches(['<', '>']).to_lowercase();
    let is_plain = !value.starred && !text.contains([' ', '*', '~']);
    let (local, domain) = text.split_once('@').filter(|_| is_plain && fields.within(Fields::PEOPLE))?;
    let address = match (local, domain) {
        ("", _) if domain.contains('.') => Address::Domain(domain.to_owned()),
        ("", _) => return None,
        (_, "") => Address::Local(text),
        _ if domain.contains('.') => Address::Whole(text),
        _ => return None,
    };
    Some(Node::Address(fields, address))
}

fn text(fields: Fields, value: &Value<'_>, analyzer: &Analyzer) -> Option<Node> {
    let tokens = analyzer.tokens(value.text);
    let span = value.start + tokens.first()?.span.start..value.start + tokens.last()?.span.end;
    let open_ended = value.starred || value.text.ends_with('*');
    let exact = value.quoted || open_ended || value.text.starts_with('+');
    let pattern = match tokens.as_slice() {
        [only] if !exact && !only.unspaced && value.text.ends_with('~') => {
            let edits = if only.text.chars().count() < TWO_EDITS_FROM { 1 } else { 2 };
            Pattern::Fuzzy(Fuzzy::new(&only.text, edits))
        }
        [only] if !exact && !only.unspaced => {
            Pattern::Stem { word: only.text.clone(), stem: stem(&only.text).into() }
        }
        _ => Pattern::Phrase(Phrase { tokens, open_ended }),
    };
    Some(Node::Text(Term { fields, pattern, span }))
}
