//! What an element means to a reader: whether it parts words, quotes earlier mail, or is a link.

use html5ever::{LocalName, local_name};
use scraper::node::Element;

use crate::message::body::wrapped_links;

/// Of a style or a class. Unclosed formatting is copied many times, each time with its attributes.
const MAX_ATTRIBUTE_LEN: usize = 4096;

/// What an element puts between the words on either side of its tags.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Break {
    #[default]
    None,
    /// Browsers and mail clients differ, so the words are indexed both joined and parted.
    Possible,
    Space,
    /// A space across which the groups of a number do not join.
    Cell,
    Line,
}

impl Break {
    pub fn of_tag(name: &str) -> Self {
        match name {
            "td" | "th" => Self::Cell,
            "img" | "input" | "button" | "option" | "optgroup" | "select" | "textarea" | "label" | "area"
            | "rt" | "text" => Self::Space,
            "address" | "article" | "aside" | "blockquote" | "body" | "br" | "caption" | "center" | "dd"
            | "details" | "dialog" | "dir" | "div" | "dl" | "dt" | "fieldset" | "figcaption" | "figure"
            | "footer" | "form" | "h1" | "h2" | "h3" | "h4" | "h5" | "h6" | "header" | "hgroup" | "hr"
            | "iframe" | "legend" | "li" | "listing" | "main" | "menu" | "nav" | "noscript" | "ol" | "p"
            | "plaintext" | "pre" | "section" | "summary" | "table" | "tbody" | "tfoot" | "thead"
            | "title" | "tr" | "ul" | "xmp" => Self::Line,
            "sup" | "q" | "marquee" | "noframes" | "object" | "svg" | "html" => Self::Possible,
            _ => Self::None,
        }
    }

    /// By its tag and its style.
    pub fn of(element: &Element) -> Self {
        let by_tag = Self::of_tag(element.name());
        if by_tag >= Self::Space {
            return by_tag;
        }
        let by_display = |value: &str| {
            let starts = |known: &str| starts_with(value, known);
            if ["block", "flex", "grid", "table", "list-item"].into_iter().any(starts) {
                Self::Space
            } else if starts("inline-") || starts("none") {
                Self::Possible
            } else {
                Self::None
            }
        };
        style_values(element, "display").map(by_display).fold(by_tag, Self::max)
    }
}

/// Quicker than scraper's own `attr`, which looks the name up in a table each time.
pub fn attribute(element: &Element, name: LocalName) -> Option<&str> {
    element.attrs.iter().find(|(own, _)| own.local == name).map(|(_, value)| &**value)
}

fn start_of_attribute(element: &Element, name: LocalName) -> &str {
    let value = attribute(element, name).unwrap_or_default();
    &value[..value.floor_char_boundary(MAX_ATTRIBUTE_LEN)]
}

/// The values that the element's own style gives a property, in order.
pub fn style_values<'e>(element: &'e Element, property: &str) -> impl Iterator<Item = &'e str> {
    start_of_attribute(element, local_name!("style")).split(';').filter_map(move |declaration| {
        let (name, value) = declaration.split_once(':')?;
        name.trim_ascii().eq_ignore_ascii_case(property).then(|| value.trim_ascii())
    })
}

/// In any case.
pub fn starts_with(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
}

/// Whether its text is code that no reader sees.
pub fn is_code(element: &Element) -> bool {
    matches!(element.name(), "style" | "script")
}

pub fn is_preformatted(element: &Element) -> bool {
    matches!(element.name(), "pre" | "xmp" | "plaintext" | "listing")
}

/// Whether it holds earlier mail. Gmail's `<div class="gmail_quote">` does not count: it also holds forwards
/// and the replies between quotations, and each quotation in it is a `<blockquote>`.
pub fn is_quotation(element: &Element) -> bool {
    match element.name() {
        "blockquote" => true,
        "div" => start_of_attribute(element, local_name!("class")).contains("yahoo_quoted"),
        _ => false,
    }
}

/// Whether it is the block of headers that Outlook writes above earlier mail, which then runs to the end.
pub fn is_reply_header(element: &Element) -> bool {
    if !matches!(element.name(), "div" | "span") {
        return false;
    }
    // On the web and on phones, and on the Mac. An id gains a prefix when it is quoted again.
    let id = start_of_attribute(element, local_name!("id"));
    let is_named = id.ends_with("divRplyFwdMsg") || id.ends_with("OLK_SRC_BODY_SECTION");
    // On Windows, a rule in one of two colours.
    let style = start_of_attribute(element, local_name!("style"));
    let rules = ["border:none;border-top:solid #E1E1E1 1.0pt", "border:none;border-top:solid #B5C4DF 1.0pt"];
    is_named || rules.into_iter().any(|rule| starts_with(style, rule))
}

/// The `href` of a link that leads out of the message.
pub fn href(element: &Element) -> Option<&str> {
    if !matches!(element.name(), "a" | "area") {
        return None;
    }
    let href = attribute(element, local_name!("href"))?;
    (!href.is_empty() && !href.starts_with('#') && !href.starts_with("cid:")).then_some(href)
}

/// Where an `href` really leads.
pub fn link_target(href: &str) -> String {
    let target = href.trim().replace(['\r', '\n', '\t'], "");
    wrapped_links::real_address(&target).unwrap_or(target)
}
