//! `man` and `completions`.

use std::io::Write;

use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::args::{Cli, QUERY_HELP};
use super::exit::{CliResult, Exit};
use super::terminal::Output;

pub fn completions(shell: clap_complete::Shell, out: &mut Output) -> CliResult {
    // The generator panics if it cannot write, so it gets memory and not a pipe that may close.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "mailidx", &mut script);
    out.write_all(&script)?;
    Ok(Exit::Found)
}

/// One page for all commands, so that there is one file to install.
pub fn man(out: &mut Output) -> CliResult {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for subcommand in command.get_subcommands() {
        let mut subcommand = subcommand.clone().mut_args(|option| {
            let is_shared = option.is_global_set() || option.get_id() == "help";
            option.hide(is_shared)
        });
        let usage = subcommand.render_usage().to_string();
        let about = format!("{}.", subcommand.get_about().unwrap_or_default());
        let mut options = Vec::new();
        Man::new(subcommand).render_options_section(&mut options)?;
        Roff::new()
            .control("SH", [usage.trim_start_matches("Usage: ")])
            .text([roman(about)])
            .to_writer(out)?;
        String::from_utf8_lossy(&options)
            .lines()
            .filter(|line| !line.starts_with(".SH"))
            .try_for_each(|line| writeln!(out, "{line}"))?;
    }
    let mut closing = Roff::new();
    closing.control("SH", ["QUERIES"]).control("nf", []);
    QUERY_HELP.lines().skip(1).for_each(|line| _ = closing.text([roman(line)]));
    closing
        .control("fi", [])
        .control("SH", ["EXIT STATUS"])
        .text([roman("0 if something is found, 1 if nothing is, and 2 on an error.")]);
    closing.to_writer(out)?;
    Ok(Exit::Found)
}
