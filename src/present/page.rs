//! A message as a web page that needs no other file, runs nothing and fetches nothing.
//!
//! ammonia removes all that could run or fetch. The Content-Security-Policy would stop it a second time.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use html5ever::local_name;
use scraper::{ElementRef, Html};

use super::body::ChosenPart;
use super::layout::hidden::HiddenSelectors;
use super::links::{openable, written_urls};
use crate::display::{is_unsafe, one_line};
use crate::message::Message;
use crate::message::attachment::{Attachment, sniff};
use crate::message::body::html::element::{attribute, link_target, starts_with};
use crate::message::body::html::{POSSIBLE_BREAK, names_meant_by, parse};

const HEAD: &str = r#"<!doctype html>
<html><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'">
<meta http-equiv="x-dns-prefetch-control" content="off">
<meta name="referrer" content="no-referrer">
<meta name="viewport" content="width=device-width">
<style>
body { margin: 0; font-family: system-ui, sans-serif; color: #000; background: #fff }
body > header { padding: 12px 16px; background: #f1f3f5; border-block: 1px solid #ccd; font-size: 14px; line-height: 1.5 }
body > header th { padding-right: 12px; text-align: right; vertical-align: top; font-weight: normal; color: #556 }
body > header td { overflow-wrap: anywhere }
body > main { padding: 16px; contain: paint; overflow-x: auto }
main > pre { white-space: pre-wrap; overflow-wrap: anywhere; font-size: 14px }
main > img { display: block; max-width: 100%; margin-top: 16px }
blockquote[type=cite] { margin: 0 0 0 4px; padding-left: 10px; border-left: 2px solid #ccd }
.MsoNormal, .MsoPlainText { margin: 0 }
</style>
"#;

/// Besides ammonia's own, which are those of plain documents.
const TAGS: [&str; 6] = ["font", "big", "tfoot", "address", "section", "label"];
const ATTRIBUTES: &str = "align valign width height bgcolor border cellpadding cellspacing color face size \
    nowrap hspace vspace dir style class type hidden value";
/// None of these can place anything outside the message.
const STYLES: &str = "background background-color border border-top border-right border-bottom border-left \
    border-color border-style border-width border-radius border-collapse border-spacing box-sizing clear color \
    direction display float font font-family font-size font-style font-variant font-weight height letter-spacing \
    line-height list-style-type margin margin-top margin-right margin-bottom margin-left max-height max-width \
    min-height min-width opacity overflow padding padding-top padding-right padding-bottom padding-left \
    table-layout text-align text-decoration text-indent text-transform vertical-align visibility white-space \
    width word-break";
const PICTURE_TYPES: [&str; 5] = ["image/png", "image/jpeg", "image/gif", "image/webp", "image/bmp"];
/// In bytes, for one part. A picture is written out again each time that it is shown.
const MAX_PICTURES_LEN: usize = 128 << 20;

/// What comes before the messages. Nothing needs to follow them.
pub fn page_start(title: &str) -> String {
    format!("{HEAD}<title>{}</title></head><body>\n", escaped(&one_line(title)))
}

pub fn message_html(headers: &[(&str, String)], message: &Message<'_>, parts: &[ChosenPart<'_>]) -> String {
    let mut page = String::from("<header><table>\n");
    for (name, value) in headers {
        _ = writeln!(page, "<tr><th>{name}</th><td dir=\"auto\">{}</td></tr>", escaped(&one_line(value)));
    }
    page += "</table></header>\n<main>\n";
    for part in parts {
        let cleaned = part.html.and_then(|html| cleaned(&html.source, &message.attachments));
        page += &cleaned.unwrap_or_else(|| preformatted(part.text));
    }
    let shows_html = parts.iter().any(|part| part.html.is_some());
    for file in message.attachments.iter().filter(|file| !(file.is_embedded && shows_html)) {
        if let Some(url) = data_url(file) {
            _ = writeln!(page, "<img src=\"{url}\" alt=\"{}\">", escaped(&one_line(&file.name)));
        }
    }
    page += "</main>\n";
    without_controls(&page)
}

fn preformatted(text: &str) -> String {
    let mut html = String::from("<pre dir=\"auto\">");
    let mut at = 0;
    for url in written_urls(text) {
        let (Some(address), Some(skipped)) = (openable(url), text[at..].find(url)) else { continue };
        html += &escaped(&text[at..at + skipped]);
        _ = write!(
            html,
            "<a href=\"{}\" rel=\"noopener noreferrer\">{}</a>",
            escaped(&address),
            escaped(url)
        );
        at += skipped + url.len();
    }
    html + &escaped(&text[at..]) + "</pre>\n"
}

/// Gives `None` for HTML that would grow out of all proportion when it is written out.
fn cleaned(source: &str, files: &[Attachment<'_>]) -> Option<String> {
    let cleaner = cleaner(files);
    let mut hidden = HiddenSelectors::default();
    let mut html = Some(String::new());
    // ammonia's time is quadratic in depth, so it is given our trees, whose depth is limited.
    parse(source, |tree| {
        hidden.add_tree(tree);
        // Unclosed formatting is copied into each later paragraph, with its attributes.
        let elements = tree.tree.values().filter_map(|node| node.as_element());
        let len: usize = elements.flat_map(|element| &element.attrs).map(|(_, value)| value.len()).sum();
        html.take_if(|html| html.len() + len > MAX_PICTURES_LEN + source.len() || len > 64 * source.len());
        if let Some(html) = &mut html {
            _ = writeln!(html, "{}", cleaner.clean(&body_of(tree)));
        }
    });
    let by_class = hidden.0.iter().filter_map(|selector| selector.split_once('.'));
    let mut classes: Vec<String> = by_class.map(|(tag, name)| format!("{tag}[class~=\"{name}\"]")).collect();
    classes.sort();
    // The scope is this message, since a page may hold several.
    let rule = format!("<style>@scope {{ {} {{ display: none }} }}</style>\n", classes.join(", "));
    Some(html? + if classes.is_empty() { "" } else { &rule })
}

/// The body as a `<div>` with its colours, without which light text could not be read.
fn body_of(tree: &Html) -> String {
    let mut children = tree.root_element().children().filter_map(ElementRef::wrap);
    let Some(body) = children.find(|child| child.value().name() == "body") else { return String::new() };
    let mut style = String::new();
    for (property, name) in [("background-color", local_name!("bgcolor")), ("color", local_name!("text"))] {
        if let Some(colour) = attribute(body.value(), name) {
            let lacks_hash = colour.bytes().all(|byte| byte.is_ascii_hexdigit());
            _ = write!(style, "{property}:{}{colour};", if lacks_hash { "#" } else { "" });
        }
    }
    style += attribute(body.value(), local_name!("style")).unwrap_or_default();
    format!("<div style=\"{}\">{}</div>", escaped(&style), body.inner_html().replace(POSSIBLE_BREAK, ""))
}

fn cleaner(files: &[Attachment<'_>]) -> ammonia::Builder<'static> {
    let mut urls = Vec::new();
    let mut by_name = HashMap::new();
    for file in files.iter().filter(|file| file.is_embedded) {
        if let Some(url) = data_url(file) {
            let names = file.handles.iter().chain([&file.name]).filter(|name| !name.is_empty());
            names.for_each(|name| _ = by_name.entry(name.to_lowercase()).or_insert(urls.len()));
            urls.push(url);
        }
    }
    let written = AtomicUsize::new(0);
    let picture = move |source: &str| {
        let is_of = |kind: &&str| starts_with(source, &format!("data:{kind};"));
        if PICTURE_TYPES.iter().any(is_of) {
            return Some(source.to_owned());
        }
        let url: &String = &urls[*names_meant_by(source).iter().find_map(|name| by_name.get(name))?];
        (written.fetch_add(url.len(), Relaxed) < MAX_PICTURES_LEN).then(|| url.clone())
    };
    let mut cleaner = ammonia::Builder::default();
    cleaner
        .add_tags(TAGS)
        .rm_tags(["header"])
        .add_clean_content_tags(["title"])
        .add_generic_attributes(ATTRIBUTES.split_whitespace())
        .url_schemes(HashSet::from(["http", "https", "mailto", "cid", "data"]))
        .filter_style_properties(STYLES.split_whitespace().collect())
        .attribute_filter(move |element, name, value| match (element, name) {
            ("a", "href") => openable(&link_target(value)).map(Cow::Owned),
            ("img", "src") => picture(value).map(Cow::Owned),
            (_, "href" | "src" | "srcset" | "cite") => None,
            (_, "style") => {
                Some(value.split(';').filter(|one| is_plain_style(one)).collect::<Vec<_>>().join(";").into())
            }
            _ => Some(value.into()),
        });
    cleaner
}

/// Whether a declaration calls no function but those of colours. `url()` is not the only one that fetches.
fn is_plain_style(declaration: &str) -> bool {
    let lower = declaration.to_ascii_lowercase();
    let mut before_brackets = lower.split('(').rev().skip(1);
    !lower.contains('\\')
        && before_brackets
            .all(|before| ["rgb", "rgba", "hsl", "hsla"].iter().any(|name| before.ends_with(name)))
}

/// The type is taken from the bytes, so that it is never SVG or anything else that could hold a script.
fn data_url(file: &Attachment<'_>) -> Option<String> {
    let bytes = file.bytes();
    let media_type = sniff::media(&bytes).filter(|kind| PICTURE_TYPES.contains(kind))?;
    Some(format!("data:{media_type};base64,{}", BASE64_STANDARD.encode(&bytes)))
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The page may be printed on a terminal. Marks of direction are kept for the browser, as references.
fn without_controls(page: &str) -> String {
    let mut safe = String::with_capacity(page.len());
    for c in page.chars() {
        match c {
            '\r' => {}
            _ if !is_unsafe(c) || c == '\n' || c == '\t' => safe.push(c),
            _ if c.is_control() => safe.push(char::REPLACEMENT_CHARACTER),
            _ => _ = write!(safe, "&#{};", u32::from(c)),
        }
    }
    safe
}
