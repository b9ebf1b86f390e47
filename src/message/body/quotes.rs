//! Tells the lines that an author wrote from those that are quoted.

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

/// Each line of a body with its voice. An empty line has that of the line before.
pub fn voices(text: &str) -> Vec<(&str, Voice)> {
    let lines: Vec<&str> = text.lines().collect();
    let mut voiced = Vec::with_capacity(lines.len());
    let (mut below, mut voice) = (None, Voice::Own);
    for (at, &whole) in lines.iter().enumerate() {
        let line = whole.trim();
        if !line.is_empty() {
            let next = lines[at + 1..].iter().map(|next| next.trim()).find(|next| !next.is_empty());
            let next = next.unwrap_or_default();
            below = below.or_else(|| earlier_message_at(line, next));
            voice = match below {
                _ if line.starts_with('>') => Voice::Quoted,
                Some(voice) => voice,
                None if line.ends_with("wrote:") && next.starts_with('>') => Voice::Attribution,
                None => Voice::Own,
            };
        }
        voiced.push((whole, voice));
    }
    voiced
}

/// Whether another message starts at this line and runs to the end.
fn earlier_message_at(line: &str, next: &str) -> Option<Voice> {
    let is_rule = |title: &str| line.starts_with("--") && line.contains(title);
    let is_header_block =
        line.starts_with("From:") && (next.starts_with("Sent:") || next.starts_with("Date:"));
    if is_rule("Forwarded") {
        Some(Voice::Forwarded)
    } else if is_rule("Original Message") || is_header_block {
        Some(Voice::Quoted)
    } else {
        None
    }
}
