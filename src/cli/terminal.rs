//! Standard output and what it can show, and the means to keep text from mail harmless there.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};

use anstream::{AutoStream, ColorChoice};
use serde::Serialize;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

pub struct Output {
    writer: BufWriter<Box<dyn Write>>,
    pub look: Look,
}

#[derive(Clone, Copy)]
pub struct Look {
    pub is_terminal: bool,
    pub colour: bool,
    /// Lines in a pipe are not cut, unless `COLUMNS` is set.
    pub width: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paint {
    Plain,
    Strong,
    Faint,
    Date,
    Sender,
    Match,
}

impl Output {
    /// Half of a pipe, so that its reader works while the next half is made.
    pub const BUFFER: usize = 32 << 10;

    pub fn new() -> Self {
        use std::os::fd::AsFd;
        let stdout = io::stdout();
        let is_terminal = stdout.is_terminal();
        let measured = is_terminal
            .then(|| terminal_size::terminal_size_of(&stdout))
            .flatten()
            .map(|(width, _)| usize::from(width.0));
        let width =
            measured.or_else(|| std::env::var("COLUMNS").ok()?.parse().ok()).or(is_terminal.then_some(80));
        let look = Look {
            is_terminal,
            colour: AutoStream::choice(&stdout) != ColorChoice::Never,
            width: width.map(|width| width.max(20)),
        };
        // `Stdout` would search every buffer for its last newline and write it in two.
        let sink: Box<dyn Write> = match stdout.as_fd().try_clone_to_owned() {
            Ok(descriptor) => Box::new(std::fs::File::from(descriptor)),
            Err(_) => Box::new(stdout),
        };
        Self { writer: BufWriter::with_capacity(Self::BUFFER, sink), look }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Look {
    pub fn paint(self, paint: Paint, text: &str) -> String {
        let code = match paint {
            _ if !self.colour || text.is_empty() => return text.to_owned(),
            Paint::Plain => return text.to_owned(),
            Paint::Strong => "1",
            Paint::Faint => "2",
            Paint::Date => "32",
            Paint::Sender => "36",
            Paint::Match => "1;31",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }

    /// A bar of `share` of the room that `used` columns leave.
    pub fn bar(self, share: f64, used: usize) -> String {
        const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
        let room = self.width.unwrap_or(80).min(120).saturating_sub(used);
        let eighths = (share.clamp(0.0, 1.0) * 8.0 * room as f64).ceil() as usize;
        self.paint(Paint::Sender, &("█".repeat(eighths / 8) + PARTS[eighths % 8]))
    }
}

/// Writes a line to standard error. It may name files, and they may be named anything.
pub fn note(line: impl Display) {
    _ = writeln!(io::stderr(), "{}", one_line(&line.to_string()));
}

/// Characters that a terminal would act on, or that would reorder or break the line.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn one_line(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let harmless = |c: char| match c {
        _ if !is_unsafe(c) => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => c.is_control().then_some(char::REPLACEMENT_CHARACTER),
    };
    text.chars().filter_map(harmless).collect::<String>().into()
}

/// Keeps line breaks and tabs.
pub fn many_lines(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(one_line).collect::<Vec<_>>().join("\t") + "\n";
    text.lines().map(line).collect()
}

/// JSON in which nothing can act on a terminal. Only inside strings can such characters stand.
pub fn json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("plain data always serializes");
    if !json.contains(is_unsafe) {
        return json;
    }
    json.chars()
        .map(|c| if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect()
}

/// Terminals disagree on joined emoji, so this is the wider of the two ways to count.
pub fn width(text: &str) -> usize {
    text.width().max(text.chars().filter_map(UnicodeWidthChar::width).sum())
}

/// Cuts text to `columns`, ending it with an ellipsis if need be.
pub fn fit(text: &str, columns: usize) -> Cow<'_, str> {
    if text.len() <= columns || width(text) <= columns {
        return text.into();
    }
    let mut used = 0;
    let end = text.char_indices().find_map(|(at, c)| {
        used += if c == '\u{fe0f}' { 1 } else { c.width().unwrap_or(0) };
        (used >= columns).then_some(at)
    });
    format!("{}{}", text[..end.unwrap_or(0)].trim_end(), if columns > 0 { "…" } else { "" }).into()
}

pub fn grouped(number: impl Display) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

pub fn size(bytes: u64) -> String {
    match bytes as f64 {
        ..1e3 => format!("{bytes} B"),
        size @ ..1e6 => format!("{:.1} kB", size / 1e3),
        size @ ..1e9 => format!("{:.1} MB", size / 1e6),
        size => format!("{:.1} GB", size / 1e9),
    }
}

pub fn local_time(seconds: i64) -> jiff::ZonedDateTime {
    jiff::Timestamp::from_second(seconds).unwrap_or_default().to_zoned_datetime(jiff::tz::TimeZone::system())
}
