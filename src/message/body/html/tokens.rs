//! Cuts HTML into text and tags in one pass, as a browser does.
//!
//! Where a browser would hide all the rest, after a tag, comment, quote or style that never ends, this reads on.

use memchr::memmem;

pub enum HtmlToken<'a> {
    /// With its entities.
    Text(&'a str),
    /// Text in which `&` means nothing.
    Literal(&'a str),
    Tag(HtmlTag<'a>),
}

#[derive(Default)]
pub struct HtmlTag<'a> {
    pub name: &'a str,
    pub opens: bool,
    pub alt: Option<&'a str>,
    pub style: Option<&'a str>,
    pub href: Option<&'a str>,
    /// `src` or `background`.
    pub source: Option<&'a str>,
}

impl HtmlTag<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

/// Elements whose content is not markup.
const RAW: [&str; 4] = ["style", "script", "textarea", "xmp"];

pub struct HtmlTokens<'a> {
    rest: &'a str,
    /// The content of a raw element, which comes after its tag.
    pending: Option<HtmlToken<'a>>,
    /// Searches that failed, and are not repeated lest they take quadratic time.
    never_closed: [bool; RAW.len()],
    has_no_comment_end: bool,
}

impl<'a> HtmlTokens<'a> {
    pub fn new(html: &'a str) -> Self {
        Self { rest: html, pending: None, never_closed: [false; RAW.len()], has_no_comment_end: false }
    }

    fn take(&mut self, len: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(len);
        taken
    }

    fn skip_comment(&mut self) {
        let bytes = self.rest.as_bytes();
        if bytes.starts_with(b"<!--") && !self.has_no_comment_end {
            // `<!-->` is a whole comment.
            let ends =
                |&at: &usize| bytes[..at].ends_with(b"--") || (at > 6 && bytes[..at].ends_with(b"--!"));
            if let Some(end) = memchr::memchr_iter(b'>', bytes).find(ends) {
                self.take(end + 1);
                return;
            }
            self.has_no_comment_end = true;
        }
        self.take(memchr::memchr(b'>', bytes).map_or(2, |end| end + 1).min(bytes.len()));
    }

    /// Sets apart the content of a raw element that has just opened.
    fn take_raw(&mut self, tag: &HtmlTag<'_>) {
        if tag.is("plaintext") {
            self.pending = Some(HtmlToken::Literal(self.take(self.rest.len())));
        }
        let Some(kind) = RAW.iter().position(|name| tag.is(name)).filter(|&kind| !self.never_closed[kind])
        else {
            return;
        };
        let (bytes, name) = (self.rest.as_bytes(), RAW[kind].as_bytes());
        let closes =
            |at: &usize| bytes[at + 2..].get(..name.len()).is_some_and(|end| end.eq_ignore_ascii_case(name));
        let Some(end) = memmem::find_iter(bytes, b"</").find(closes) else {
            self.never_closed[kind] = true;
            return;
        };
        let content = self.take(end);
        self.pending = match RAW[kind] {
            "textarea" => Some(HtmlToken::Text(content)),
            "xmp" => Some(HtmlToken::Literal(content)),
            _ => None,
        };
    }
}

impl<'a> Iterator for HtmlTokens<'a> {
    type Item = HtmlToken<'a>;

    fn next(&mut self) -> Option<HtmlToken<'a>> {
        if self.pending.is_some() {
            return self.pending.take();
        }
        loop {
            match self.rest.as_bytes() {
                [] => return None,
                [b'<', b'/', letter, ..] | [b'<', letter, ..] if letter.is_ascii_alphabetic() => {
                    let Some((tag, len)) = read_tag(self.rest) else {
                        return Some(HtmlToken::Text(self.take(self.rest.len())));
                    };
                    self.take(len);
                    if tag.opens {
                        self.take_raw(&tag);
                    }
                    return Some(HtmlToken::Tag(tag));
                }
                [b'<', b'!' | b'?' | b'/', rest @ ..] => {
                    if memchr::memchr(b'>', rest).is_none() {
                        return Some(HtmlToken::Text(self.take(self.rest.len())));
                    }
                    self.skip_comment();
                }
                [_, rest @ ..] => {
                    let len = 1 + memchr::memchr(b'<', rest).unwrap_or(rest.len());
                    return Some(HtmlToken::Text(self.take(len)));
                }
            }
        }
    }
}

/// The tag at the start of `html`, and its length. `None` if it never ends.
fn read_tag(html: &str) -> Option<(HtmlTag<'_>, usize)> {
    let bytes = html.as_bytes();
    let until =
        |from: usize, ends: fn(u8) -> bool| Some(from + bytes[from..].iter().position(|&byte| ends(byte))?);
    let opens = bytes[1] != b'/';
    let start = if opens { 1 } else { 2 };
    let mut at = until(start, |byte| byte.is_ascii_whitespace() || matches!(byte, b'/' | b'>'))?;
    let mut tag = HtmlTag { name: &html[start..at], opens, ..HtmlTag::default() };
    loop {
        at = until(at, |byte| !byte.is_ascii_whitespace() && byte != b'/')?;
        if bytes[at] == b'>' {
            return Some((tag, at + 1));
        }
        let name_end =
            until(at + 1, |byte| byte.is_ascii_whitespace() || matches!(byte, b'/' | b'>' | b'='))?;
        let name = &bytes[at..name_end];
        at = until(name_end, |byte| !byte.is_ascii_whitespace())?;
        if bytes[at] != b'=' {
            continue;
        }
        at = until(at + 1, |byte| !byte.is_ascii_whitespace())?;
        let quoted_len = if matches!(bytes[at], b'"' | b'\'') {
            memchr::memchr(bytes[at], &bytes[at + 1..])
        } else {
            None
        };
        let value = match quoted_len {
            Some(len) => at + 1..at + 1 + len,
            None => at..until(at, |byte| byte.is_ascii_whitespace() || byte == b'>')?,
        };
        at = value.end + usize::from(quoted_len.is_some());
        let is = |known: &str| name.eq_ignore_ascii_case(known.as_bytes());
        let slot = match name.len() {
            3 if is("alt") => &mut tag.alt,
            3 if is("src") => &mut tag.source,
            4 if is("href") => &mut tag.href,
            5 if is("style") => &mut tag.style,
            10 if is("background") => &mut tag.source,
            _ => continue,
        };
        slot.get_or_insert(&html[value]);
    }
}
