//! What one `prefix:value` means.

use std::collections::BTreeMap;

use super::dates::dates;
use super::fuzzy::Fuzzy;
use super::glob::Glob;
use super::link::{LinkTarget, PastedLink};
use super::names::{Address, FolderName, PathName};
use super::pattern::Pattern;
use super::prefix::{FLAG_NAMES, Prefix};
use super::ranges;
use super::regex::TextRegex;
use super::scanner::{Scanner, Value, Written};
use super::syntax::{Fact, HeaderText, Node, Recipient, TextQuery};
use super::word::WordForms;
use crate::display::local_time;
use crate::error::Result;
use crate::schema::{Field, Fields, Flags};
use crate::text::compounds::as_one_word;
use crate::text::numbers::Number;
use crate::text::{Analyzer, Phrase, emoji, fold, fold_line, has_arabic};

/// Misspelt words this long may be two edits away.
const TWO_EDITS_FROM: usize = 8;

/// What a query's meaning depends on.
pub struct QuerySettings<'a> {
    pub analyzer: &'a Analyzer,
    pub saved: &'a BTreeMap<String, String>,
    /// The user's own addresses. Working them out takes a while, so they are asked for only when needed.
    pub me: &'a dyn Fn() -> Result<Vec<String>>,
}

pub struct Leaf<'a> {
    pub value: Value<'a>,
    pub settings: &'a QuerySettings<'a>,
    /// For the positions of errors.
    pub scanner: &'a Scanner<'a>,
    pub is_in_saved_query: bool,
}

impl Leaf<'_> {
    /// `None` for punctuation alone. `start` is where the value begins, with its quote.
    pub fn node(&self, prefix: Option<Prefix>, start: usize) -> Result<Option<Node>> {
        let Value { text, starred, written, .. } = self.value;
        let error = |message: String| self.scanner.error(start, message);
        let id = || text.trim_start_matches('<').trim_end_matches('>').to_owned();
        let folder = || Node::Folder(FolderName::new(text, starred));
        let is_everything = text == "*" && written != Written::BetweenSlashes;
        let Some(prefix) = prefix else {
            if is_everything {
                return Ok(Some(Node::All));
            }
            let is_id = text.starts_with('<') && text.ends_with('>') && text.len() > 2;
            let as_text = self.text_in(Fields::DEFAULT)?;
            return Ok(Node::joined(
                as_text.into_iter().chain(is_id.then(|| Node::Id(id()))).collect(),
                Node::Or,
            ));
        };
        let or_nothing =
            |node: Option<Node>| node.ok_or_else(|| error("no letters or digits to search for".into()));
        Ok(Some(match prefix {
            _ if prefix.takes_text() && is_everything => Node::All,
            Prefix::Text(fields) if prefix.people().is_none() => or_nothing(self.text_in(fields)?)?,
            Prefix::Text(fields) => or_nothing(self.person_in(fields)?)?,
            Prefix::Own => as_own(or_nothing(self.text_in(Fields::of(&[Field::Body]))?)?),
            Prefix::Link => {
                let fields = Fields::PROSE | Fields::of(&[Field::Link]);
                let target = LinkTarget::new(text, self.settings.analyzer);
                or_nothing(target.map(|target| Node::Text(TextQuery::new(fields, Pattern::Target(target)))))?
            }
            Prefix::DeliveredTo => or_nothing(self.person_in(Fields::default())?.map(as_delivery))?,
            Prefix::Contact => {
                let delivery = self.person_in(Fields::default())?.map(as_delivery);
                Node::Or(vec![or_nothing(self.person_in(Fields::ANY_PERSON)?)?, or_nothing(delivery)?])
            }
            Prefix::Id => Node::Id(id()),
            Prefix::Thread => Node::Thread(id()),
            Prefix::Folder if text.eq_ignore_ascii_case("anywhere") => Node::Anywhere,
            Prefix::Folder => folder(),
            Prefix::Category => label(&format!("category {text}")),
            Prefix::FolderOrFlag => match flag(text) {
                Ok(flag) => Node::Or(vec![folder(), flag]),
                Err(_) => folder(),
            },
            Prefix::Path => Node::Path(PathName::new(text)),
            Prefix::Flag => flag(text).map_err(error)?,
            Prefix::MediaType => Node::Fact(Fact::media_type(text, starred)),
            Prefix::Date(bound) => Node::Date(
                dates(text, bound, &local_time(jiff::Timestamp::now().as_second())).map_err(error)?,
            ),
            Prefix::Size(bound) => Node::Size(ranges::sizes(text, bound).map_err(error)?),
            Prefix::Header => match text.split_once(':') {
                Some((name, wanted)) => Node::Header(name.into(), Some(plain_header_text(wanted))),
                None => Node::Header(text.into(), None),
            },
            Prefix::SavedQuery => return Err(error("`query:` takes a name".into())),
        }))
    }

    /// The value as what the header of this name must hold.
    pub fn header(&self, name: &str) -> Result<Node> {
        let wanted = match self.value.written {
            Written::BetweenSlashes => HeaderText::Regex(self.regex()?),
            _ => plain_header_text(self.value.text),
        };
        Ok(Node::Header(name.into(), Some(wanted)))
    }

    fn regex(&self) -> Result<TextRegex> {
        TextRegex::new(self.value.text, self.settings.analyzer)
            .map_err(|bad| self.scanner.error(self.value.start + bad.offset, bad.message))
    }

    fn person_in(&self, fields: Fields) -> Result<Option<Node>> {
        let Value { text, written, starred, .. } = self.value;
        if self.value.is_me() {
            let mut whole = Vec::new();
            let mut nodes = Vec::new();
            for own in (self.settings.me)()? {
                match Address::new(&own) {
                    Some(Address::Whole(_)) | None => whole.push(own.to_lowercase()),
                    Some(wider) => nodes.push(Node::Address(fields, wider)),
                }
            }
            whole.sort_unstable();
            nodes.push(Node::Address(fields, Address::AnyOf(whole)));
            return Ok(Node::joined(nodes, Node::Or));
        }
        match Address::new(text).filter(|_| !starred && written != Written::BetweenSlashes) {
            Some(address) => Ok(Some(Node::Address(fields, address))),
            None => self.text_in(fields),
        }
    }

    /// The value as it is typed, or written in another way.
    fn text_in(&self, fields: Fields) -> Result<Option<Node>> {
        let Some(typed) = self.as_typed(fields)? else { return Ok(None) };
        let is_open = self.value.starred || self.value.text.contains(['*', '~']);
        let others = if is_open || self.value.written == Written::BetweenSlashes {
            Vec::new()
        } else {
            self.other_spellings(fields)
        };
        Ok(Node::joined([typed].into_iter().chain(others.into_iter().map(Node::Text)).collect(), Node::Or))
    }

    fn other_spellings(&self, fields: Fields) -> Vec<TextQuery> {
        let Value { text, written, .. } = self.value;
        let analyzer = self.settings.analyzer;
        let mut others = Vec::new();
        if let Some(number) = Number::new(&fold(text)).filter(|_| fields.intersects(Fields::PROSE)) {
            let patterns = number.spellings().into_iter().map(Pattern::Number);
            others.extend(patterns.map(|pattern| TextQuery::new(fields & Fields::PROSE, pattern)));
        }
        if let Some(word) = as_one_word(text).filter(|_| written == Written::Bare) {
            others.push(TextQuery::new(fields, Pattern::Word(WordForms::new(&word, &word))));
        }
        if let Some(target) = LinkTarget::new(text, analyzer)
            .filter(|target| fields == Fields::DEFAULT && target.is_plainly_one())
        {
            others.push(TextQuery::new(Fields::of(&[Field::Link]), Pattern::Target(target)));
        }
        // A directory writes "Marsh, Eli".
        if Fields::ANY_PERSON.contains(fields)
            && let Some((first, rest)) = text.split_once(',').or(text.trim().rsplit_once(' '))
        {
            let turned = format!("{rest} {first}");
            let phrase = Phrase::new(&turned, analyzer.tokens(&turned));
            others.extend((phrase.tokens.len() > 1).then(|| TextQuery::new(fields, Pattern::Phrase(phrase))));
        }
        others
    }

    fn as_typed(&self, fields: Fields) -> Result<Option<Node>> {
        let Value { text, start, written, starred } = self.value;
        let in_fields =
            |pattern: Pattern| TextQuery { has_arabic: has_arabic(text), ..TextQuery::new(fields, pattern) };
        let term = |pattern: Pattern| Node::Text(in_fields(pattern));
        if written == Written::BetweenSlashes {
            return Ok(Some(term(Pattern::Regex(self.regex()?))));
        }
        if fields == Fields::of(&[Field::Filename])
            && let Some(glob) =
                Glob::new(&[text, if starred { "*" } else { "" }].concat(), self.settings.analyzer)
        {
            return Ok(Some(term(Pattern::Glob(glob))));
        }
        let trailing_wildcard = starred || text.ends_with('*');
        if let Some(link) = PastedLink::new(text, trailing_wildcard, self.settings.analyzer) {
            return Ok(Some(term(Pattern::Link(link))));
        }
        let mut nodes: Vec<Node> =
            emoji::runs(text).into_iter().map(|run| term(Pattern::Emoji(run))).collect();
        let tokens = self.settings.analyzer.tokens(text);
        if let (Some(first), Some(last)) = (tokens.first(), tokens.last()) {
            let span =
                Some(start + first.span.start..start + last.span.end).filter(|_| !self.is_in_saved_query);
            let leading_wildcard = written == Written::Bare && text.starts_with('*');
            let phrase = Phrase { leading_wildcard, trailing_wildcard, ..Phrase::new(text, tokens) };
            nodes.push(Node::Text(TextQuery { span, ..in_fields(self.pattern(phrase)) }));
        }
        Ok(Node::joined(nodes, Node::And))
    }

    fn pattern(&self, phrase: Phrase) -> Pattern {
        let Value { text, written, .. } = self.value;
        let is_marked = phrase.leading_wildcard || phrase.trailing_wildcard || !phrase.signs.is_empty();
        let is_exact = is_marked || written == Written::Quoted || text.starts_with('+');
        match phrase.tokens.as_slice() {
            [only] if !is_exact && !only.cjk && text.ends_with('~') => {
                let edits = if only.text.chars().count() < TWO_EDITS_FROM { 1 } else { 2 };
                Pattern::Fuzzy(Fuzzy::new(&only.text, edits))
            }
            [only] if !is_exact && !only.cjk => {
                Pattern::Word(WordForms::new(&only.text, &text[only.span.clone()]))
            }
            _ => Pattern::Phrase(phrase),
        }
    }
}

/// The same text, in what the sender wrote.
fn as_own(node: Node) -> Node {
    match node {
        Node::Text(text) => Node::Text(TextQuery { pattern: Pattern::Own(text.pattern.into()), ..text }),
        Node::And(nodes) => Node::And(nodes.into_iter().map(as_own).collect()),
        Node::Or(nodes) => Node::Or(nodes.into_iter().map(as_own).collect()),
        other => other,
    }
}

/// The same person, as one that a copy was delivered to.
fn as_delivery(person: Node) -> Node {
    match person {
        Node::Address(_, address) => Node::DeliveredTo(Recipient::Address(address)),
        Node::Text(term) => Node::DeliveredTo(Recipient::Words(term.pattern)),
        Node::Or(nodes) => Node::Or(nodes.into_iter().map(as_delivery).collect()),
        Node::And(nodes) => Node::And(nodes.into_iter().map(as_delivery).collect()),
        other => other,
    }
}

fn plain_header_text(typed: &str) -> HeaderText {
    HeaderText::Plain(fold_line(typed.trim_matches('*')))
}

fn label(name: &str) -> Node {
    Node::Folder(FolderName::new(name, false))
}

fn flag(name: &str) -> std::result::Result<Node, String> {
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
        _ => return Err(format!("`{name}` is not one of {}", FLAG_NAMES.join(", "))),
    })
}
