//! Tells the lines that a message's sender wrote from those that are quoted or forwarded.

use std::ops::Range;

/// The labels of a quoted header block, as Outlook, Lotus Notes and Gmail write them in common languages. Each
/// has a space on both sides.
const FROM_LABELS: &str = " from von de da van från fra od от lähettäjä feladó kimden 发件人 寄件者 差出人 ";
const TO_LABELS: &str =
    " to an à a para aan till til do komu кому vastaanottaja címzett kime 收件人 收件者 宛先 ";
const DATE_LABELS: &str = " sent date datum gesendet envoyé enviado enviada fecha data inviato verzonden skickat \
    sendt wysłano odesláno отправлено дата lähetetty küldve tarih 发送时间 寄件日期 送信日時 ";
const SUBJECT_LABELS: &str = " subject betreff objet asunto assunto oggetto onderwerp ämne emne temat předmět \
    тема aihe tárgy konu 主题 主旨 件名 ";
/// In bytes.
const MAX_LABEL_LEN: usize = 24;
/// Lotus Notes puts the sender and the time in this many lines above `To:`, at most.
const MAX_LINES_ABOVE_RECIPIENTS: usize = 4;
/// A list of recipients can be wrapped over many lines.
const MAX_BLOCK_LINES: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Voice {
    Own,
    /// "Ben wrote:", above a quotation.
    Attribution,
    /// Marked with `>`, or part of an earlier message below the reply.
    Quoted,
    /// Part of a message that is passed on, and is often the point of the mail.
    Forwarded,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Label {
    From,
    To,
    Date,
    Subject,
}

/// Each line of a body with its voice. An empty line has that of the line before.
pub fn voices(text: &str) -> Vec<(&str, Voice)> {
    let mut lines: Vec<(&str, Voice)> = Vec::new();
    let mut filled = Vec::new();
    let mut is_filled = Vec::new();
    let mut start = 0;
    // This is `str::lines` with a quicker search, which a page of snippets feels.
    let unended = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain(unended) {
        let line = &text[start..end];
        let trimmed = line.trim_ascii().trim();
        lines.push((line.strip_suffix('\r').unwrap_or(line), Voice::Own));
        is_filled.push(!trimmed.is_empty());
        filled.extend((!trimmed.is_empty()).then_some(trimmed));
        start = end + 1;
    }
    let mut voices = voices_of(&filled).into_iter();
    let mut latest = Voice::Own;
    for ((_, voice), is_filled) in lines.iter_mut().zip(is_filled) {
        if is_filled {
            latest = voices.next().unwrap_or(latest);
        }
        *voice = latest;
    }
    lines
}

/// The stretches of a body that its sender wrote, in bytes.
pub fn own_ranges(text: &str) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    let mut start = 0;
    let line_ends = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1).chain([text.len()]);
    for (end, (_, voice)) in line_ends.zip(voices(text)) {
        match ranges.last_mut() {
            _ if voice != Voice::Own => {}
            Some(last) if last.end == start => last.end = end,
            _ => ranges.push(start..end),
        }
        start = end;
    }
    ranges
}

/// Whether `span` lies wholly in one of `ranges`, which are in order.
pub fn is_within(ranges: &[Range<usize>], span: &Range<usize>) -> bool {
    let first_to_reach = ranges.partition_point(|range| range.end < span.end);
    ranges.get(first_to_reach).is_some_and(|range| range.start <= span.start)
}

/// `lines` are trimmed, and none is empty.
fn voices_of(lines: &[&str]) -> Vec<Voice> {
    let mut voices = Vec::with_capacity(lines.len());
    while let Some(line) = lines.get(voices.len()) {
        let at = voices.len();
        if is_marked(line) && !is_escaped_from(lines, at) {
            voices.push(Voice::Quoted);
        } else if let Some((heading, voice)) = heading_at(lines, at) {
            voices.truncate(heading.start);
            // Someone who answers between the quoted lines writes nothing above them.
            let is_answered_inline = voice == Voice::Quoted
                && !voices.contains(&Voice::Own)
                && lines.get(heading.end).is_some_and(|first| is_marked(first));
            voices.resize(if is_answered_inline { heading.end } else { lines.len() }, voice);
        } else if is_attribution(line) && lines.get(at + 1).is_some_and(|next| is_marked(next)) {
            // A long attribution is wrapped, and its first line has the time.
            if let Some(above) = voices.last_mut().filter(|_| !has_time(line) && has_time(lines[at - 1])) {
                *above = if *above == Voice::Own { Voice::Attribution } else { *above };
            }
            voices.push(Voice::Attribution);
        } else {
            voices.push(Voice::Own);
        }
    }
    voices
}

fn is_marked(line: &str) -> bool {
    line.starts_with('>')
}

/// An mbox on the way puts `>` before a line that starts with "From ". A quotation is seldom that line alone.
fn is_escaped_from(lines: &[&str], at: usize) -> bool {
    let above = at.checked_sub(1).map_or("", |above| lines[above]);
    lines[at].starts_with(">From ")
        && !is_marked(above)
        && !is_attribution(above)
        && !lines.get(at + 1).is_some_and(|below| is_marked(below))
}

/// In any language it ends in a colon, and names an address or a time.
fn is_attribution(line: &str) -> bool {
    line.ends_with([':', '：'])
        && (line.ends_with("wrote:") || line.ends_with("writes:") || line.contains('@') || has_time(line))
}

fn has_time(line: &str) -> bool {
    line.as_bytes().windows(4).any(|four| matches!(four, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9']))
}

/// The lines that introduce an earlier message, if line `at` shows that one follows without `>` marks.
fn heading_at(lines: &[&str], at: usize) -> Option<(Range<usize>, Voice)> {
    let line = lines[at];
    if line.starts_with(['-', '_', 'B']) && line.len() < 200 {
        let lower = line.to_lowercase();
        let title = lower.trim_start_matches(['-', '_', ' ']);
        let is_rule = line.starts_with("--") || line.starts_with("__");
        if (is_rule && title.starts_with("forwarded")) || title.starts_with("begin forwarded message") {
            return Some((at..at + 1, Voice::Forwarded));
        }
        if is_rule && title.starts_with("original message") {
            return Some((at..header_block_end(lines, at + 1).unwrap_or(at + 1), Voice::Quoted));
        }
    }
    let is_unmarked_below = lines.get(at + 1).is_some_and(|next| !is_marked(next));
    if at > 0 && line.ends_with("wrote:") && has_time(line) && is_unmarked_below {
        return (!lines[at..].iter().any(|line| is_marked(line))).then_some((at..at + 1, Voice::Quoted));
    }
    let end = header_block_end(lines, at)?;
    let mut start = at;
    if label_of(line) == Some(Label::To) {
        let above = at.saturating_sub(MAX_LINES_ABOVE_RECIPIENTS)..at;
        start = above.rev().find(|&above| has_time(lines[above])).unwrap_or(at);
        // A line that holds the time alone has the sender above it.
        start -= usize::from(start > 0 && lines[start].starts_with(|c: char| c.is_ascii_digit()));
    }
    // A memo has such lines too, but no time of day or address in them.
    if !lines[start..end].iter().any(|line| has_time(line) || line.contains('@')) {
        return None;
    }
    start -= usize::from(start > 0 && ["--", "__"].iter().any(|rule| lines[start - 1].starts_with(rule)));
    Some((start..end, Voice::Quoted))
}

/// Where the header block ends that starts at `at` with a sender or with recipients.
fn header_block_end(lines: &[&str], at: usize) -> Option<usize> {
    let first = label_of(lines.get(at)?).filter(|&label| matches!(label, Label::From | Label::To))?;
    let mut end = None;
    let mut has_subject = false;
    for (number, line) in lines.iter().enumerate().skip(at + 1).take(MAX_BLOCK_LINES) {
        match label_of(line) {
            Some(Label::Date) if first == Label::From && number == at + 1 => end = Some(number + 1),
            Some(Label::Subject) if !has_subject => (end, has_subject) = (Some(number + 1), true),
            Some(Label::To | Label::Date) if has_subject => end = Some(number + 1),
            _ if has_subject || is_marked(line) => break,
            // Only a list of people goes on over several lines.
            None if !line.contains([':', '@', ',', ';', '/']) && number > at + 3 => break,
            _ => {}
        }
    }
    end
}

fn label_of(line: &str) -> Option<Label> {
    let head = &line[..line.floor_char_boundary(MAX_LABEL_LEN)];
    // Most lines have neither a colon nor the first byte of a wide one.
    memchr::memchr2(b':', 0xEF, head.as_bytes())?;
    // Text that was made from HTML has stars for bold.
    let name =
        head.split_once([':', '：'])?.0.trim_matches(|c: char| c == '*' || c.is_whitespace()).to_lowercase();
    let labels = [
        (FROM_LABELS, Label::From),
        (TO_LABELS, Label::To),
        (DATE_LABELS, Label::Date),
        (SUBJECT_LABELS, Label::Subject),
    ];
    let name = format!(" {name} ");
    labels.into_iter().find(|(names, _)| names.contains(&name)).map(|(_, label)| label)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_senders_lines_are_told_from_the_rest() {
        for text in [
            "mine\n> theirs\nmine",
            "mine\n\n>From mine\nmine\n>From theirs\n>theirs",
            "On 5 Mar 2024 at 10:00, Theirs <b@example.net>\nwrote:\n\n> theirs\n\nmine",
            "mine\nAm 05.03.24 um 10:00 schrieb Theirs:\n> theirs",
            "mine\n\nOn Tuesday, 10:00, Theirs wrote:\ntheirs",
            "mine\n -----Original Message-----\nFrom: Theirs\nSent: today\n\ntheirs\n> theirs\ntheirs",
            "-----Original Message-----\nFrom: Theirs\nSubject: theirs\n\n> theirs\nmine\n> theirs\nmine",
            "mine\n________\n*Von:* Theirs\n*Gesendet:* 5. März 10:00\n*An:* Ada\n*Betreff:* x\n\ntheirs",
            "mine\n\n\nTheirs Roe\n03/05/2024 10:00 AM\nTo: Ada, Cy/HQ,\nDi/HQ\ncc:\nSubject: x\n\ntheirs",
            "mine\n\"Theirs\" <b@example.net> on 03/05/2024 10:00:00\nPlease respond\n\tTo: Ada\n\tSubject:\ntheirs",
            "mine\n------ Forwarded by Ada on\n10:00 ------\ntheirs",
            "mine\nBegin forwarded message:\n\n> theirs\ntheirs",
            "mine\r\n> theirs\r\nmine\r\n",
            "To: mine\nFrom: mine\nSubject: mine\n\nmine",
            "From: mine <ada@example.org>\n\nmine\nThe log says mine:\n> theirs",
        ] {
            let own: String = own_ranges(text).into_iter().map(|range| &text[range]).collect();
            assert_eq!(own.matches("mine").count(), text.matches("mine").count(), "{text}");
            assert!(!own.to_lowercase().contains("theirs"), "{text}");
        }
    }
}
