//! Parses the arguments, and speaks up where a habit from another tool would go wrong.

use std::ffi::OsString;

use clap::Parser;
use clap::error::{ContextKind, ContextValue, ErrorKind};

use super::args::{Cli, Command};
use super::first_build::for_a_shell;
use super::negations::escape_negations;
use super::terminal::note;

/// The letters of grep's flags, and what to do here instead.
const GREP_FLAGS: [(&str, &str); 9] = [
    ("i", "; case never matters here"),
    ("rR", "; all folders are searched"),
    ("w", "; whole words are the default"),
    ("c", "; `mailidx count` counts"),
    ("lL", "; `--format files` lists paths"),
    ("v", "; -word leaves a word out"),
    ("eEP", "; /regex/ is a regular expression"),
    ("ABC", "; `mailidx show` prints whole messages"),
    ("FHIamoqsx", ""),
];

pub fn parse(arguments: Vec<OsString>) -> Cli {
    let cli = Cli::try_parse_from(escape_negations(arguments.clone())).unwrap_or_else(|mut error| {
        if error.kind() == ErrorKind::InvalidSubcommand
            && let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        {
            let words = arguments.iter().skip_while(|argument| *argument != word.as_str());
            let words: Vec<String> = words.map(|word| for_a_shell(word.as_ref())).collect();
            let tip = format!("to search for it, run `mailidx search {}`", words.join(" "));
            error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
        }
        error.exit()
    });
    if !matches!(cli.command, Command::Build { .. } | Command::Forget { .. } | Command::Watch(_)) {
        // After `--`, a negation is plainly meant.
        let words = arguments.iter().take_while(|argument| *argument != "--");
        words.filter_map(|word| word.to_str()?.strip_prefix('-')).for_each(point_out_grep_flag);
    }
    cli
}

fn point_out_grep_flag(word: &str) {
    // Other pairs of letters are as likely to be words.
    let is_flag =
        word.len() == 1 || ["ri", "ir", "rl", "il", "rn", "iw", "rin", "rni", "ril"].contains(&word);
    let mut flags = GREP_FLAGS.iter();
    if is_flag && let Some((_, advice)) = flags.find(|(letters, _)| word.starts_with(|c| letters.contains(c)))
    {
        note(format_args!(
            "mailidx: -{word} is not an option, and means \"without the word {word}\"{advice}"
        ));
    }
}
