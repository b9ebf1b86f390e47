//! The text, links and pictures of an HTML part.
//!
//! `HtmlTokens` cuts the source into text and tags, and a `TextPage` lays them out. No tree is built, so the
//! time is linear at any depth.

mod entities;
mod page;
mod tokens;

use entities::unescape_attribute;
use page::TextPage;
use tokens::{HtmlToken, HtmlTokens};

use super::wrapped_links;
use crate::message::charset::Readings;
use crate::message::mime::transfer::percent_decode;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// What the reader sees, on one line. It may be empty.
    pub text: String,
    /// Where it really leads, without the wrapper that a mail filter may have put around it.
    pub target: String,
}

/// What a browser shows, and the text with words parted where a mail client might part them.
pub fn read(html: &str) -> Readings<'static> {
    let mut page = TextPage::default();
    HtmlTokens::new(html).for_each(|token| page.add(&token));
    let mut others = Vec::new();
    if !page.doubts.is_empty() {
        let (mut parted, mut from) = (String::with_capacity(page.text.len()), 0);
        for at in page.doubts {
            parted.extend([&page.text[from..at], " "]);
            from = at;
        }
        others.push(parted + &page.text[from..]);
    }
    Readings { text: page.text.into(), others }
}

/// The links that lead out of the message.
pub fn links(html: &str) -> Vec<Link> {
    let mut links = Vec::new();
    let mut open: Option<(String, TextPage)> = None;
    let mut finish = |open: Option<(String, TextPage)>| {
        if let Some((target, page)) = open {
            let text = page.text.split_whitespace().collect::<Vec<_>>().join(" ");
            links.push(Link { text, target: wrapped_links::real_address(&target).unwrap_or(target) });
        }
    };
    for token in HtmlTokens::new(html) {
        if let HtmlToken::Tag(tag) = &token
            && (tag.is("a") || tag.is("area"))
        {
            finish(open.take());
            let target =
                unescape_attribute(tag.href.unwrap_or_default()).trim().replace(['\r', '\n', '\t'], "");
            if tag.opens && !target.is_empty() && !target.starts_with('#') && !target.starts_with("cid:") {
                open = Some((target, TextPage::default()));
            }
        }
        if let Some((_, page)) = &mut open {
            page.add(&token);
        }
        if matches!(&token, HtmlToken::Tag(tag) if tag.is("area")) {
            finish(open.take());
        }
    }
    finish(open);
    links
}

/// The Content-IDs, locations and file names of what the page shows, in lower case.
pub fn sources(html: &str) -> Vec<String> {
    let lowered = html.to_lowercase();
    let mut written = Vec::new();
    // Styles and Outlook's conditional comments refer to pictures too.
    let ends = |c: char| c.is_whitespace() || "\"'<>)".contains(c);
    written.extend(lowered.split("cid:").skip(1).filter_map(|rest| rest.split(ends).next()));
    for token in HtmlTokens::new(&lowered) {
        if let HtmlToken::Tag(tag) = token {
            written.extend(tag.source.map(|source| source.trim().trim_start_matches("cid:")));
        }
    }
    let mut sources = Vec::new();
    for source in written.into_iter().filter(|source| !source.is_empty() && !source.starts_with("data:")) {
        let source = unescape_attribute(source);
        let mut decoded = Vec::new();
        percent_decode(source.as_bytes(), &mut decoded);
        sources.extend([String::from_utf8_lossy(&decoded).to_lowercase(), source.into_owned()]);
    }
    sources
}
