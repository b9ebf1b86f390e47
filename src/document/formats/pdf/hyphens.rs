//! Words that a hyphen breaks at the end of a line.
//!
//! Nothing tells `inter-` and `national` from `well-` and `known`. The likelier reading goes in place, and the
//! other one after the page, with enough words around it for a phrase to be found.

const CONTEXT_WORDS: usize = 4;

pub fn with_both_readings(page: &str) -> String {
    let mut text = String::with_capacity(page.len());
    let mut other_readings = String::new();
    let mut lines = page.lines().map(str::trim).filter(|line| !line.is_empty()).peekable();
    while let Some(line) = lines.next() {
        let next = lines.peek().copied().unwrap_or_default();
        let start = line.strip_suffix(['-', '\u{AD}', '\u{2010}']).unwrap_or_default();
        let (Some(last), Some(first)) = (start.chars().next_back(), next.chars().next()) else {
            text.extend([line, "\n"]);
            continue;
        };
        if !last.is_alphanumeric() || !first.is_alphanumeric() {
            text.extend([line, "\n"]);
            continue;
        }
        let is_one_word =
            last.is_alphabetic() && first.is_alphabetic() && (first.is_lowercase() || last.is_uppercase());
        let (joint, other_joint) = if is_one_word { ("", "-") } else { ("-", "") };
        text.extend([start, joint]);
        let from = start.rmatch_indices(' ').nth(CONTEXT_WORDS).map_or(0, |(space, _)| space + 1);
        let to = next.match_indices(' ').nth(CONTEXT_WORDS).map_or(next.len(), |(space, _)| space);
        other_readings.extend([&start[from..], other_joint, &next[..to], "\n"]);
    }
    text + &other_readings
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_likelier_reading_comes_first() {
        assert_eq!(
            with_both_readings("an inter-\nnational fair"),
            "an international fair\nan inter-national fair\n"
        );
        assert_eq!(with_both_readings("Ada Smith-\nJones"), "Ada Smith-Jones\nAda SmithJones\n");
        assert_eq!(with_both_readings("order 2020-\n17"), "order 2020-17\norder 202017\n");
    }

    #[test]
    fn dashes_are_left_alone() {
        assert_eq!(
            with_both_readings("one -\ntwo-\n(three)-\n-\nfour-"),
            "one -\ntwo-\n(three)-\n-\nfour-\n"
        );
    }
}
