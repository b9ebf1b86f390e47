//! Streams the messages of an mbox, in any of its dialects.

pub mod separator;

use std::borrow::Cow;
use std::io::{self, Read};

use memchr::memmem;

use super::seekable::{Seekable, read_exactly};
use crate::message::MESSAGE_LIMIT;
use crate::message::header::{Headers, lines};
use separator::{LOOKAHEAD, is_from_line, is_opening_postmark, is_patch, is_postmark};
pub use separator::{is_separator, separator_date};

const READ_SIZE: usize = 256 << 10;

/// One message as it lies in the file, from its separator to the next.
pub struct MboxEntry {
    pub offset: u64,
    /// The length in the file. `bytes` is shorter if the message is over the size limit.
    pub span: u64,
    pub bytes: Vec<u8>,
}

impl MboxEntry {
    /// The most bytes of an entry that are read.
    pub const LIMIT: usize = MESSAGE_LIMIT + LOOKAHEAD;

    /// Reads an entry back from an mbox's unpacked content.
    pub fn read(content: &Seekable, offset: u64, span: u64) -> io::Result<Self> {
        Ok(Self {
            offset,
            span,
            bytes: read_exactly(content, offset, span.min(Self::LIMIT as u64) as usize)?,
        })
    }

    /// The `From ` line, which MMDF need not have.
    pub fn separator(&self) -> &[u8] {
        let mut lines = lines(&self.bytes);
        let first = lines.next().unwrap_or_default();
        if is_postmark(first) {
            lines.next().filter(|line| line.starts_with(b"From ")).unwrap_or_default()
        } else {
            first
        }
    }

    /// The message as it was sent: without the separator, the closing empty line and the quoting.
    pub fn message(&self) -> Cow<'_, [u8]> {
        if let Some(postmark) = lines(&self.bytes).next().filter(|line| is_postmark(line)) {
            let message = &self.bytes[postmark.len() + self.separator().len()..];
            return before_closing_postmark(message).into();
        }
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

fn before_closing_postmark(mut message: &[u8]) -> &[u8] {
    while let Some(before) = message.trim_ascii_end().strip_suffix(separator::POSTMARK) {
        message = before;
    }
    message
}

/// What parts the messages, from one message to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// `From ` lines, other than those of git patches.
    Mail,
    /// In a file that git wrote, patches are the messages.
    Patches,
    Mmdf,
}

impl Dialect {
    fn of(entry: &[u8]) -> Self {
        if entry.starts_with(separator::POSTMARK) {
            Self::Mmdf
        } else if is_patch(entry) {
            Self::Patches
        } else {
            Self::Mail
        }
    }

    fn separates(self, text: &[u8]) -> bool {
        match self {
            Self::Mail => is_from_line(text) && !is_patch(text),
            Self::Patches => is_from_line(text),
            Self::Mmdf => is_opening_postmark(text),
        }
    }
}

pub struct MboxReader<R> {
    stream: R,
    buffer: Vec<u8>,
    /// Where the next message starts in `buffer`, and in the file.
    start: usize,
    offset: u64,
    ended: bool,
    from_finder: memmem::Finder<'static>,
    postmark_finder: memmem::Finder<'static>,
    /// The first message whose Content-Length ran past the end: it may be arriving still.
    pub unfinished: Option<u64>,
    /// What stopped the reading early. The messages before it are yielded all the same.
    pub failure: Option<io::Error>,
}

impl<R: Read> MboxReader<R> {
    /// `stream` is at `offset` in the file.
    pub fn new(stream: R, offset: u64) -> Self {
        let mut reader = Self {
            stream,
            buffer: Vec::new(),
            start: 0,
            offset,
            ended: false,
            from_finder: memmem::Finder::new(b"\nFrom"),
            postmark_finder: memmem::Finder::new(b"\n\x01\x01\x01\x01"),
            unfinished: None,
            failure: None,
        };
        reader.fill(LOOKAHEAD);
        let mut junk = reader.buffer.len() - separator::skip_leading_blanks(&reader.buffer).len();
        if !is_separator(&reader.buffer[junk..]) {
            let (len, dropped) = reader.find_end(junk, Dialect::Patches);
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
        (blank == after.len() || (at_line_start && is_from_line(&after[blank..]))).then_some(end + blank)
    }

    /// The distance to the next separator after `from`, and how many more bytes were dropped on the way
    /// because the message is over the size limit.
    fn find_end(&mut self, mut from: usize, dialect: Dialect) -> (usize, u64) {
        let mut dropped = 0;
        loop {
            let pending = self.pending();
            let settled = if self.ended { pending.len() } else { pending.len().saturating_sub(LOOKAHEAD) };
            let finder = if dialect == Dialect::Mmdf { &self.postmark_finder } else { &self.from_finder };
            let starts = finder.find_iter(&pending[from..]).map(|at| from + at + 1);
            if let Some(end) =
                starts.take_while(|&at| at <= settled).find(|&at| dialect.separates(&pending[at..]))
            {
                return (end, dropped);
            }
            if self.ended {
                return (pending.len(), dropped);
            }
            from = from.max(settled);
            let kept = MboxEntry::LIMIT;
            if from > kept {
                self.buffer.drain(self.start + kept..self.start + from);
                dropped += (from - kept) as u64;
                from = kept;
            }
            self.fill(self.pending().len() + 1);
        }
    }
}

impl<R: Read> Iterator for MboxReader<R> {
    type Item = MboxEntry;

    fn next(&mut self) -> Option<MboxEntry> {
        self.fill(LOOKAHEAD);
        if self.pending().is_empty() {
            return None;
        }
        let dialect = Dialect::of(self.pending());
        let declared = if dialect == Dialect::Mmdf { None } else { self.declared_end() };
        let (len, dropped) = declared.map_or_else(|| self.find_end(0, dialect), |end| (end, 0));
        let offset = self.offset;
        let span = len as u64 + dropped;
        let start = self.start;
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
        bytes.truncate(MboxEntry::LIMIT);
        Some(MboxEntry { offset, span, bytes })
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
        let mut file = String::from("\n\n");
        let mut offsets = Vec::new();
        for body in &bodies {
            offsets.push(file.len() as u64);
            file += &format!("From a@b Tue Mar  5 10:00:00 2024\nSubject: s\n\n{body}\n");
        }
        let entries: Vec<_> = MboxReader::new(file.as_bytes(), 0).collect();
        assert_eq!(entries.iter().map(|entry| entry.offset).collect::<Vec<_>>(), offsets);
        for (entry, body) in entries.iter().zip(&bodies) {
            assert_eq!(
                entry.message(),
                format!("Subject: s\n\n{}", body.replace(">From", "From")).as_bytes()
            );
        }
    }
}
