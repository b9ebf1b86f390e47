//! Text, numbers and times as a terminal shows them. Text from mail stays harmless there.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use jiff::tz::TimeZone;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::schema::Flags;

/// Characters that a terminal would act on, or that would reorder or break the line.
pub fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub fn one_line(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let mut line = String::with_capacity(text.len());
    for c in text.chars() {
        if !is_unsafe(c) {
            line.push(c);
        } else if c.is_whitespace() {
            line.push(' ');
        } else if c.is_control() {
            line.push(char::REPLACEMENT_CHARACTER);
        }
    }
    line.into()
}

/// Keeps line breaks and tabs.
pub fn many_lines(text: &str) -> String {
    let line = |line: &str| line.split('\t').map(one_line).collect::<Vec<_>>().join("\t") + "\n";
    text.lines().map(line).collect()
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

/// Two columns: `!` flagged or `N` unread, and `@` for an attachment.
pub fn flag_glyphs(flags: Flags, has_attachment: bool) -> String {
    let state = match (flags.contains(Flags::FLAGGED), flags.contains(Flags::SEEN)) {
        (true, _) => '!',
        (false, false) => 'N',
        (false, true) => ' ',
    };
    [state, if has_attachment { '@' } else { ' ' }].iter().collect()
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
    jiff::Timestamp::from_second(seconds).unwrap_or_default().to_zoned_datetime(LOCAL_ZONE.clone())
}

/// Asked for the system's zone, `jiff` first lists every zone there is, which takes a fifth of a short search.
static LOCAL_ZONE: LazyLock<TimeZone> = LazyLock::new(|| {
    let path = match std::env::var_os("TZ") {
        None => Some(PathBuf::from("/etc/localtime")),
        Some(name) if std::env::var_os("TZDIR").is_none() => {
            Some(Path::new("/usr/share/zoneinfo").join(name))
        }
        Some(_) => None,
    };
    let rules = path.filter(|path| path.is_file()).and_then(|path| std::fs::read(path).ok());
    rules.and_then(|rules| TimeZone::tzif("local", &rules).ok()).unwrap_or_else(TimeZone::system)
});
