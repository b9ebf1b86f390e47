//! Streams the messages of an mbox, in any of its dialects.

use std::borrow::Cow;
use std::io::{self, Read};

use memchr::memmem;

use super::single::skip_leading_blanks;
use crate::message::headers::{self, Headers, lines};
use crate::message::{MESSAGE_LIMIT, date};

const READ_SIZE: usize = 256 << 10;
/// How much after the start of a line decides whether it is a separator.
const LOOKAHEAD: usize = 4096;

/// Whether `text` starts with a separator line and the headers of a message.
///
/// Prose that starts with "From " has no headers after it, and a patch has git's fixed date.
pub fn is_separator(text: &[u8]) -> bool {
    if !text.starts_with(b"From ") && !text.starts_with(b"From\t") {
        return false;
    }
    let mut following = lines(&text[..text.len().min(LOOKAHEAD)]);
    let line = following.next().unwrap_or_default().trim_ascii_end();
    let mut block = following
        .skip_while(|line| line.starts_with(b">From "))
        .take_while(|line| !headers::is_blank(line))
        .peekable();
    let envelope = line.get(5..).unwrap_or_default().trim_ascii();
    if block.peek().is_none_or(|first| headers::name(first).is_none()) {
        return false;
    }
    separator_time(line).is_some() || (!envelope.contains(&b' ') && block.any(headers::is_mail_header))
}

/// `git format-patch` starts each patch with a commit's hash and this date.
fn is_patch(text: &[u8]) -> bool {
    lines(text).next().is_some_and(|line| line.trim_ascii_end().ends_with(b" Mon Sep 17 00:00:00 2001"))
}

pub fn has_separator(text: &[u8]) -> bool {
    memmem::find_iter(text, b"\nFrom ").any(|at| is_separator(&text[at + 1..]))
}

/// The part of a separator line from the weekday or month before its time of day.
fn separator_time(line: &[u8]) -> Option<&[u8]> {
    let is_clock =
        |w: &[u8]| w[0].is_ascii_digit() && w[1] == b':' && w[2].is_ascii_digit() && w[3].is_ascii_digit();
    let clock = line.windows(4).position(is_clock)?;
    let sender_end = 5 + line.get(5..clock)?.iter().position(|&byte| byte == b' ')?;
    let stamp = &line[sender_end..];
    date::parse(&String::from_utf8_lossy(stamp)).map(|_| stamp)
}

pub fn separator_date(line: &[u8]) -> Option<i64> {
    date::parse_plausible(&String::from_utf8_lossy(separator_time(line)?))
}

/// One message as it lies in the file, from its separator to the next.
pub struct Entry {
    pub offset: u64,
    /// The length in the file. `bytes` is shorter if the message is over the size limit.
    pub span: u64,
    pub bytes: Vec<u8>,
}

impl Entry {
    /// The most bytes of an entry that are read.
    pub const LIMIT: usize = MESSAGE_LIMIT + LOOKAHEAD;

    pub fn separator(&self) -> &[u8] {
        lines(&self.bytes).next().unwrap_or_default()
    }

    /// The message as it was sent: without the separator, the closing empty line and the quoting.
    pub fn message(&self) -> Cow<'_, [u8]> {
        let mut message = &self.bytes[self.separator().len()..];
        while let Some(remote) = lines(message).next().filter(|line| line.starts_with(b">From ")) {
            message = &message[remote.len()..];
        }
        for ending in [&b"\r\n\r\n"[..], b"\n\n"] {
            if message.ends_with(ending) {
                message = &message[..message.len() - ending.len() / 2];
                break;
            }
        }
        let mut unquoted = Vec::new();
        let mut copied = 0;
        for at in memmem::find_iter(message, b">From ") {
            if message[..at].iter().rfind(|&&byte| byte != b'>') == Some(&b'\n') {
                unquoted.extend_from_slice(&message[copied..at]);
                copied = at + 1;
            }
        }
        if copied == 0 {
            return message.into();
        }
        unquoted.extend_from_slice(&message[copied..]);
        unquoted.into()
    }
}

pub struct Reader<R> {
    stream: R,
    buffer: Vec<u8>,
    /// Where the next message starts in `buffer`, and in the file.
    start: usize,
    offset: u64,
    ended: bool,
    finder: memmem::Finder<'static>,
    /// The first message whose Content-Length ran past the end: it may be arriving still.
    pub unfinished: Option<u64>,
    /// What stopped the reading early. The messages before it are yielded all the same.
    pub failure: Option<io::Error>,
}

impl<R: Read> Reader<R> {
    /// `stream` is at `offset` in the file.
    pub fn new(stream: R, offset: u64) -> Self {
        let finder = memmem::Finder::new(b"\nFrom");
        let mut reader = Self {
            stream,
            buffer: Vec::new(),
            start: 0,
            offset,
            ended: false,
            finder,
            unfinished: None,
            failure: None,
        };
        reader.fill(LOOKAHEAD);
        let mut junk = reader.buffer.len() - skip_leading_blanks(&reader.buffer).len();
        if !is_separator(&reader.buffer[junk..]) {
            let (len, dropped) = reader.find_end(junk, true);
            junk = len;
            reader.offset += dropped;
        }
        reader.consume(junk);
        reader
    }

    /// Where the next message starts in the file.
    pub fn offset(&self) -> u64 {
        self.offset
    }

    fn pending(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    fn consume(&mut self, len: usize) {
        self.start += len;
        self.offset += len as u64;
    }

    /// Reads until `wanted` bytes are pending or the stream ends.
    fn fill(&mut self, wanted: usize) {
        while self.pending().len() < wanted && !self.ended {
            if self.start >= self.pending().len() {
                self.buffer.drain(..std::mem::take(&mut self.start));
            }
            self.buffer.reserve(READ_SIZE);
            match self.stream.by_ref().take(READ_SIZE as u64).read_to_end(&mut self.buffer) {
                Ok(len) => self.ended = len < READ_SIZE,
                Err(error) => (self.ended, self.failure) = (true, Some(error)),
            }
        }
    }

    /// Where the pending message ends by its Content-Length, if a separator or the file's end is there.
    fn declared_end(&mut self) -> Option<usize> {
        self.fill(READ_SIZE / 4);
        let pending = self.pending();
        let (headers, body) = Headers::parse(&pending[lines(pending).next()?.len()..]);
        let length: usize =
            headers.text("content-length")?.parse().ok().filter(|&len| len < MESSAGE_LIMIT)?;
        let end = pending.len() - body.len() + length;
        self.fill(end + LOOKAHEAD);
        let Some(after) = self.pending().get(end..) else {
            self.unfinished.get_or_insert(self.offset);
            return None;
        };
        let blank = after.iter().take(4).take_while(|byte| matches!(byte, b'\r' | b'\n')).count();
        let at_line_start = self.pending()[end + blank - 1] == b'\n';
        (blank == after.len() || (at_line_start && is_separator(&after[blank..]))).then_some(end + blank)
    }

    /// The distance to the next separator after `from`, and how many more bytes were dropped on the way
    /// because the message is over the size limit.
    fn find_end(&mut self, mut from: usize, among_patches: bool) -> (usize, u64) {
        let mut dropped = 0;
        loop {
            let pending = self.pending();
            let settled = if self.ended { pending.len() } else { pending.len().saturating_sub(LOOKAHEAD) };
            let starts = self.finder.find_iter(&pending[from..]).map(|at| from + at + 1);
            let separates =
                |&at: &usize| is_separator(&pending[at..]) && (among_patches || !is_patch(&pending[at..]));
            if let Some(end) = starts.take_while(|&at| at <= settled).find(separates) {
                return (end, dropped);
            }
            if self.ended {
                return (pending.len(), dropped);
            }
            from = from.max(settled);
            let kept = Entry::LIMIT;
            if from > kept {
                self.buffer.drain(self.start + kept..self.start + from);
                dropped += (from - kept) as u64;
                from = kept;
            }
            self.fill(self.pending().len() + 1);
        }
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        self.fill(LOOKAHEAD);
        if self.pending().is_empty() {
            return None;
        }
        // In a file that git wrote, patches are the messages.
        let among_patches = is_patch(self.pending());
        let (len, dropped) =
            self.declared_end().map_or_else(|| self.find_end(0, among_patches), |end| (end, 0));
        let (offset, span, start) = (self.offset, len as u64 + dropped, self.start);
        self.consume(len);
        self.offset += dropped;
        let mut bytes = if len > READ_SIZE.max(self.pending().len()) {
            // A large message takes the buffer with it, and is not held twice.
            let rest = self.buffer.split_off(std::mem::take(&mut self.start));
            self.buffer.drain(..start);
            std::mem::replace(&mut self.buffer, rest)
        } else {
            self.buffer[start..start + len].to_vec()
        };
        bytes.truncate(Entry::LIMIT);
        Some(Entry { offset, span, bytes })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_every_separator_wherever_the_reads_fall() {
        let mut random = fastrand::Rng::with_seed(4);
        let bodies: Vec<String> = (0..400)
            .map(|_| {
                "From here on\n>From x\n".repeat(if random.u8(..) < 4 {
                    30_000
                } else {
                    random.usize(1..600)
                })
            })
            .collect();
        let (mut file, mut offsets) = (String::from("\n\n"), Vec::new());
        for body in &bodies {
            offsets.push(file.len() as u64);
            file += &format!("From a@b Tue Mar  5 10:00:00 2024\nSubject: s\n\n{body}\n");
        }
        let entries: Vec<_> = Reader::new(file.as_bytes(), 0).collect();
        assert_eq!(entries.iter().map(|entry| entry.offset).collect::<Vec<_>>(), offsets);
        for (entry, body) in entries.iter().zip(&bodies) {
            assert_eq!(
                entry.message(),
                format!("Subject: s\n\n{}", body.replace(">From", "From")).as_bytes()
            );
        }
    }
}
