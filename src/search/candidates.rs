//! What the index alone says of a query in one segment, and how the mail settles the rest.

use fixedbitset::FixedBitSet;

use crate::message::{Field, Text};
use crate::query::syntax::{Fact, Term, is_media_type};
use crate::results::reader::ReadMessage;
use crate::text::Analyzer;

pub struct Candidates<'q> {
    /// The rows that match, and those that may.
    pub rows: FixedBitSet,
    /// Those that only may, and how to tell.
    doubt: Option<(FixedBitSet, Check<'q>)>,
}

pub enum Check<'q> {
    Text(&'q Term),
    Fact(&'q Fact),
    And(Vec<Candidates<'q>>),
    Or(Vec<Candidates<'q>>),
    Not(Box<Candidates<'q>>),
}

impl<'q> Candidates<'q> {
    pub fn new(rows: FixedBitSet, doubt: Option<(FixedBitSet, Check<'q>)>) -> Self {
        Self { rows, doubt: doubt.filter(|(doubtful, _)| !doubtful.is_clear()) }
    }

    pub fn doubtful(&self) -> Option<&FixedBitSet> {
        self.doubt.as_ref().map(|(doubtful, _)| doubtful)
    }

    pub fn is_doubtful(&self, row: u32) -> bool {
        self.doubtful().is_some_and(|rows| rows[row as usize])
    }

    pub fn sure(&self) -> FixedBitSet {
        let mut sure = self.rows.clone();
        if let Some(doubtful) = self.doubtful() {
            sure.difference_with(doubtful);
        }
        sure
    }

    /// Whether the message's row matches.
    pub fn confirms(&self, read: &ReadMessage<'_>, analyzer: &Analyzer) -> bool {
        let row = read.key.row as usize;
        let confirms = |part: &Candidates<'_>| part.confirms(read, analyzer);
        match self.doubt.as_ref().filter(|(doubtful, _)| doubtful[row]) {
            None => self.rows[row],
            Some((_, Check::Text(term))) => holds_term(read, term, analyzer),
            Some((_, Check::Fact(fact))) => holds_fact(read, fact),
            Some((_, Check::And(parts))) => parts.iter().all(confirms),
            Some((_, Check::Or(parts))) => parts.iter().any(confirms),
            Some((_, Check::Not(part))) => !confirms(part),
        }
    }
}

fn holds_term(read: &ReadMessage<'_>, term: &Term, analyzer: &Analyzer) -> bool {
    let is_in = |text: &Text<'_>| term.fields.has(text.field) && term.pattern.is_in(analyzer, &text.text);
    let message = read.message();
    if message.texts.iter().any(is_in) {
        return true;
    }
    (term.fields.has(Field::Content) || term.fields.has(Field::Filename))
        && message.attachments.iter().any(|file| file.contents(read.opener).texts.iter().any(is_in))
}

fn holds_fact(read: &ReadMessage<'_>, fact: &Fact) -> bool {
    let message = read.message();
    match fact {
        Fact::Signed => message.is_signed,
        Fact::Encrypted => message.is_encrypted,
        Fact::MediaType(wanted) => {
            message.media_types().any(|own| is_media_type(wanted, own))
                || message.attachments.iter().any(|file| {
                    file.contents(read.opener).media_types.iter().any(|own| is_media_type(wanted, own))
                })
        }
    }
}
