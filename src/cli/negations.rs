//! Keeps a query's negations from being taken for options.

use std::ffi::OsString;

use clap::CommandFactory;

use super::args::Cli;

/// Moves a query's words behind `--`, so that `-word` is a negation and options may still follow it.
pub fn escape_negations(arguments: Vec<OsString>) -> Vec<OsString> {
    let is_negation = |argument: &OsString| match argument.as_encoded_bytes() {
        [b'-', b'h' | b'V'] => false,
        [b'-', b'n', digits @ ..] => !digits.iter().all(u8::is_ascii_digit),
        [b'-', second, ..] => *second != b'-',
        _ => false,
    };
    if !arguments.iter().any(is_negation) {
        return arguments;
    }
    let mut grammar = Cli::command();
    grammar.build();
    let all_options =
        || grammar.get_subcommands().flat_map(clap::Command::get_arguments).chain(grammar.get_arguments());
    let takes_value = |argument: &OsString| {
        let long = argument
            .to_str()
            .and_then(|argument| argument.strip_prefix("--"))
            .filter(|&long| long != "threads");
        argument == "-n"
            || all_options().any(|option| {
                long.is_some() && option.get_long() == long && option.get_action().takes_values()
            })
    };
    let mut options = Vec::new();
    let mut words = Vec::new();
    let mut in_query_command = false;
    let mut rest = arguments.iter().cloned();
    options.extend(rest.next());
    while let Some(argument) = rest.next() {
        if argument == "--" {
            words.extend(rest.by_ref());
        } else if argument.as_encoded_bytes().starts_with(b"-") && !is_negation(&argument) {
            let value = if takes_value(&argument) { rest.next() } else { None };
            options.extend([argument].into_iter().chain(value));
        } else if in_query_command {
            words.push(argument);
        } else if ["search", "count", "show", "open", "attachments", "browse"]
            .iter()
            .any(|name| argument == *name)
        {
            in_query_command = true;
            options.push(argument);
        } else {
            return arguments;
        }
    }
    options.into_iter().chain(["--".into()]).chain(words).collect()
}
