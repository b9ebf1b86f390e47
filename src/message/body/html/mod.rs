//! The text, links and pictures of an HTML part.
//!
//! `parse` feeds the source to html5ever's tokenizer, and `builder` makes scraper's tree of the tokens. `text`
//! walks the tree for what is indexed and searched, and `element` says what each element means to a reader.

mod builder;
pub mod element;
mod parse;
mod text;

use std::borrow::Cow;

pub use builder::POSSIBLE_BREAK;
pub use parse::parse;
use text::TextWriter;

use crate::message::charset::Readings;
use crate::message::mime::transfer::percent_decode;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// What the reader sees, on one line. It may be empty.
    pub text: String,
    /// Where it really leads, without the wrapper that a mail filter may have put around it.
    pub target: String,
}

/// An HTML part, and what it refers to.
#[derive(Debug)]
pub struct HtmlPart<'a> {
    pub source: Cow<'a, str>,
    /// The links that lead out of the message.
    pub links: Vec<Link>,
    /// The values of `src` and `background` attributes.
    resources: Vec<String>,
}

/// Gives the text, hidden text included. Where clients differ on whether a tag parts two words, the main
/// reading joins them and another parts them.
pub fn read(source: Cow<'_, str>) -> (Readings<'static>, HtmlPart<'_>) {
    let mut writer = TextWriter::default();
    parse(&source, |tree| writer.add_tree(tree));
    let others = writer.parted_text().into_iter().collect();
    let TextWriter { text, links, resources, .. } = writer;
    (Readings { text: text.into(), others }, HtmlPart { source, links, resources })
}

impl HtmlPart<'_> {
    /// The Content-IDs, locations and file names of the files that it shows, in lower case.
    pub fn embedded_names(&self) -> Vec<String> {
        // Styles and Outlook's conditional comments refer to pictures too, so the source is searched as well.
        let lowered = self.source.to_ascii_lowercase();
        let ends_id = |c: char| c.is_whitespace() || "\"'<>)".contains(c);
        let ids = lowered.split("cid:").skip(1).filter_map(|rest| rest.split(ends_id).next());
        let references = ids.chain(self.resources.iter().map(String::as_str));
        references.flat_map(names_meant_by).filter(|name| !name.is_empty()).collect()
    }

    pub fn into_owned(self) -> HtmlPart<'static> {
        HtmlPart { source: self.source.into_owned().into(), links: self.links, resources: self.resources }
    }
}

/// A reference to a file of the message, as it is written and with its percent escapes decoded, in lower case.
pub fn names_meant_by(reference: &str) -> [String; 2] {
    let lowered = reference.trim().to_lowercase();
    let name = lowered.trim_start_matches("cid:");
    let mut decoded = Vec::new();
    percent_decode(name.as_bytes(), &mut decoded);
    [name.to_owned(), String::from_utf8_lossy(&decoded).to_lowercase()]
}
