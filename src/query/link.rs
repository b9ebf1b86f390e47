//! A pasted URL, which finds itself whole though the index has only some of its words, and the target of a
//! link.

use std::ops::Range;

use crate::text::{Analyzer, Phrase};

#[derive(Debug)]
pub struct PastedLink {
    /// In lower case, without its scheme and any punctuation at its end.
    pub address: String,
    /// The words that the index has of it.
    pub indexed: Phrase,
    has_scheme: bool,
    trailing_wildcard: bool,
}

/// Whether a term starts like a URL, with or without its scheme.
pub fn starts_like_link(typed: &str) -> bool {
    let (address, has_scheme) = without_scheme(typed);
    let host = &address[..address.find(['/', '?']).unwrap_or(address.len())];
    let is_in_host = |c: char| c.is_alphanumeric() || "-.:".contains(c);
    let is_host =
        host.starts_with(char::is_alphanumeric) && host.contains('.') && host.chars().all(is_in_host);
    has_scheme
        || (is_host
            && host.len() + 1 < address.len()
            && !host.split('.').next().is_some_and(|first| first.contains(':')))
}

fn without_scheme(typed: &str) -> (&str, bool) {
    let typed = typed.trim_start_matches(['<', '[', '+']);
    let is_web = |scheme: &str| ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web));
    match typed.split_once("://") {
        Some((scheme, address)) if is_web(scheme) => (address, true),
        _ => (typed, false),
    }
}

impl PastedLink {
    /// `None` unless it is a URL that says more than its words do.
    pub fn new(typed: &str, trailing_wildcard: bool, analyzer: &Analyzer) -> Option<Self> {
        if typed.contains(char::is_whitespace) || !starts_like_link(typed) {
            return None;
        }
        let (whole, has_scheme) = without_scheme(typed);
        let url = format!("http://{}", whole.trim_end_matches(['*', '?']));
        if !has_scheme && analyzer.trimmed_parts(&url).next().is_none() {
            return None;
        }
        // An unfinished segment may turn out too long to have been indexed.
        let path_start = url
            .rfind('/')
            .filter(|&slash| trailing_wildcard && slash > "http://".len() && !url.contains('?'));
        let url = &url[..path_start.unwrap_or(url.len())];
        let mut indexed = Phrase::new(url, analyzer.tokens(url).split_off(1));
        indexed.trailing_wildcard = trailing_wildcard;
        let address = whole.trim_end_matches(|c: char| !c.is_alphanumeric()).to_ascii_lowercase();
        if indexed.tokens.is_empty() {
            None
        } else {
            Some(Self { address, indexed, has_scheme, trailing_wildcard })
        }
    }

    pub fn find(&self, text: &str) -> Vec<Range<usize>> {
        let lower = text.to_ascii_lowercase();
        let spans = lower.match_indices(&self.address).map(|(start, found)| start..start + found.len());
        spans
            .filter(|span| self.starts_after(&text[..span.start]) && self.ends_before(&text[span.end..]))
            .collect()
    }

    /// With its scheme, a URL is not the end of another host or of an address.
    fn starts_after(&self, before: &str) -> bool {
        let runs_on = |c: char| c.is_ascii_alphanumeric() || (self.has_scheme && "@.-".contains(c));
        !before.ends_with(runs_on)
    }

    fn ends_before(&self, after: &str) -> bool {
        let is_word = |c: char| c.is_ascii_alphanumeric();
        self.trailing_wildcard || !after.strip_prefix(['-', '_', '%']).unwrap_or(after).starts_with(is_word)
    }
}

/// A link to a host or to one under it, perhaps with the start of a path. An address stands for a `mailto:`
/// link.
#[derive(Debug)]
pub struct LinkTarget {
    /// These two are in lower case.
    pub host: String,
    pub path: String,
    /// The words of the host.
    pub indexed: Phrase,
}

impl LinkTarget {
    pub fn new(typed: &str, analyzer: &Analyzer) -> Option<Self> {
        let typed = without_scheme(typed).0.trim_start_matches("mailto:").trim_start_matches(['*', '.']);
        let is_open = typed.ends_with('*');
        let typed = typed.trim_end_matches(|c: char| !c.is_alphanumeric()).to_ascii_lowercase();
        let (host, path) = typed.split_at(typed.find(['/', '?', '#', ':']).unwrap_or(typed.len()));
        let mut indexed = Phrase::new(host, analyzer.tokens(host));
        indexed.trailing_wildcard = is_open && path.is_empty();
        let path = if is_open { format!("{path}*") } else { path.to_owned() };
        (!indexed.tokens.is_empty()).then(|| Self { host: host.to_owned(), path, indexed })
    }

    /// Whether someone who types this with no `link:` may mean a link.
    pub fn is_plainly_one(&self) -> bool {
        let is_in_host = |c: char| c.is_alphanumeric() || "-._+@".contains(c);
        let has_domain = |(_, last): (&str, &str)| last.len() > 1 && last.starts_with(char::is_alphabetic);
        self.host.chars().all(is_in_host) && self.host.rsplit_once('.').is_some_and(has_domain)
    }

    pub fn find(&self, text: &str) -> Vec<Range<usize>> {
        let lower = text.to_ascii_lowercase();
        let path = self.path.trim_end_matches('*');
        let is_link = |&start: &usize| {
            let after = lower[start + self.host.len()..].strip_prefix(path);
            self.starts_host(&lower, start)
                && after.is_some_and(|after| path.len() < self.path.len() || self.ends_before(after))
        };
        let starts = lower.match_indices(&self.host).map(|(start, _)| start);
        starts.filter(is_link).map(|start| start..start + self.host.len() + path.len()).collect()
    }

    fn starts_host(&self, text: &str, start: usize) -> bool {
        let before = &text[..start];
        if self.host.contains('@') {
            return before.ends_with("mailto:");
        }
        let above = before.trim_end_matches(|c: char| c.is_alphanumeric() || "-._".contains(c));
        let is_whole_label = above.len() == start || before.ends_with('.');
        let has_scheme = |run: &str| run.contains("://") || run.contains("mailto:");
        let follows_user =
            above.ends_with('@') && above.rsplit(char::is_whitespace).next().is_some_and(has_scheme);
        is_whole_label && (above.ends_with("://") || follows_user || text[above.len()..].starts_with("www."))
    }

    fn ends_before(&self, after: &str) -> bool {
        let goes_on_after =
            |marks: &[char]| after.strip_prefix(marks).unwrap_or(after).starts_with(char::is_alphanumeric);
        match (self.path.is_empty(), self.host.contains('.')) {
            // What stands before an `@` only poses as the host.
            (true, true) => !goes_on_after(&['-', '.', '@']),
            (true, false) => !goes_on_after(&['-', '@']),
            (false, _) => !goes_on_after(&['-', '_', '%']),
        }
    }
}
