//! Tells the lines that part the messages of an mbox from those that only look like it.

use memchr::memmem;

use crate::message::header;
use crate::message::header::date;
use crate::message::header::lines;

/// How much after the start of a line decides whether it is a separator.
pub const LOOKAHEAD: usize = 4096;

/// MMDF puts a line of this before and after each message.
pub const POSTMARK: &[u8] = b"\x01\x01\x01\x01";

/// Whether a message of an mbox starts here, in any dialect.
pub fn is_separator(text: &[u8]) -> bool {
    is_from_line(text) || is_opening_postmark(text)
}

/// Whether `text` starts with a `From ` line and the headers of a message, which prose does not.
pub fn is_from_line(text: &[u8]) -> bool {
    if !text.starts_with(b"From ") && !text.starts_with(b"From\t") {
        return false;
    }
    let mut following = lines(&text[..text.len().min(LOOKAHEAD)]);
    let line = following.next().unwrap_or_default();
    let mut block = following
        .skip_while(|line| line.starts_with(b">From "))
        .take_while(|line| !header::is_blank(line))
        .peekable();
    if block.peek().is_none_or(|first| header::name(first).is_none()) {
        return false;
    }
    let end = line.trim_ascii_end();
    if memmem::find(end, b"</").is_some()
        || [&b"<br>"[..], b"<BR>", b"/>"].iter().any(|tag| end.ends_with(tag))
    {
        // It was pasted into HTML.
        return false;
    }
    let words = message_head(line);
    let has_mail_header = block.any(header::is_mail_header);
    let Some(sender) = words.first() else { return has_mail_header };
    let is_address = sender.contains(&b'@') || matches!(*sender, b"-" | b"MAILER-DAEMON");
    if !words.iter().any(|word| is_clock(word)) {
        return words.len() == 1 && has_mail_header;
    }
    // Some clients write the date in their user's language, so two signs of the three are enough.
    (is_address && has_mail_header) || ((is_address || has_mail_header) && date_in(&words).is_some())
}

pub fn is_postmark(line: &[u8]) -> bool {
    line.trim_ascii_end() == POSTMARK
}

/// A closing postmark has another after it, or nothing.
pub fn is_opening_postmark(text: &[u8]) -> bool {
    let mut following = lines(&text[..text.len().min(LOOKAHEAD)]);
    following.next().is_some_and(is_postmark)
        && following.next().is_some_and(|line| line.starts_with(b"From ") || header::name(line).is_some())
}

/// `git format-patch` starts each patch with a commit's hash and a fixed date.
pub fn is_patch(text: &[u8]) -> bool {
    let line = lines(&text[..text.len().min(LOOKAHEAD)]).next().unwrap_or_default();
    memmem::find(line, b" Mon Sep 17 00:00:00 2001").is_some() && !line.contains(&b'@')
}

pub fn has_separator(text: &[u8]) -> bool {
    memmem::find_iter(text, b"\nFrom ").any(|at| is_from_line(&text[at + 1..]))
}

pub fn separator_date(line: &[u8]) -> Option<i64> {
    date::parse_plausible(&date_in(&message_head(line))?)
}

/// The words after "From".
fn message_head(line: &[u8]) -> Vec<&[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).skip(1).collect()
}

/// A zone such as `+01:00` is none, and nor is an address with a colon.
fn is_clock(word: &[u8]) -> bool {
    let has_time = |w: &[u8]| w[1] == b':' && [w[0], w[2], w[3]].iter().all(u8::is_ascii_digit);
    word[0].is_ascii_digit() && word.windows(4).any(has_time)
}

/// The date is sought from its time of day backwards, since the sender may be any words: Mailman writes
/// `li at 163.example`, with "at" in the list's language.
fn date_in(words: &[&[u8]]) -> Option<String> {
    let clock = words.iter().rposition(|word| is_clock(word))?;
    // As in `Mar 5 10:00 2024`, `5 Mar 2024 10:00`, `2024-03-05 10:00` and `2024-03-05T10:00`.
    let usual_orders: &[usize] = if words[clock].contains(&b'T') {
        &[0]
    } else if clock > 0 && words[clock - 1].len() > 4 {
        &[1]
    } else {
        &[2, 3]
    };
    usual_orders.iter().find_map(|&before| {
        let text = String::from_utf8_lossy(&words[clock.checked_sub(before)?..].join(&b' ')).into_owned();
        date::parse(&text).map(|_| text)
    })
}

/// Skips a byte-order mark and empty lines.
pub fn skip_leading_blanks(bytes: &[u8]) -> &[u8] {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let blank = lines(bytes).take_while(|line| header::is_blank(line.trim_ascii_start()));
    &bytes[blank.map(<[u8]>::len).sum::<usize>()..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_date_is_read_whatever_the_sender() {
        for line in [
            &b"From li at 163.example  Tue Mar  5 10:00:00 2024"[..],
            b"From jan en may.example  Tue Mar  5 10:00:00 2024",
            b"From 12 \xa1\xf7 34.example  Tue Mar  5 10:00:00 2024",
            b"From prvs=12:34=ada@example.org Tue Mar  5 10:00 2024",
            b"From  Tue Mar  5 11:00:00 +01:00 2024",
            b"From wu at 126.example  Tue, 5 Mar 2024 05:00:00 -0500",
            b"From wu at 126.example 2024-03-05 10:00:00",
            b"From wu at 126.example 2024-03-05T10:00:00Z",
        ] {
            assert_eq!(separator_date(line), Some(1_709_632_800), "{}", line.escape_ascii());
        }
    }
}
