//! `browse`: hands the terminal to the full-screen view, and prints the path of what was chosen.

use std::io::Write;

use super::args::BrowseArgs;
use super::choices::ColorChoice;
use super::exit::{CliResult, Exit};
use super::query::text_of;
use super::terminal::{Output, note};
use crate::api::display::one_line;
use crate::api::{Error, Workspace};
use crate::browse::{self, BrowseSettings, Tty};

pub fn run(workspace: Workspace, args: BrowseArgs, color: ColorChoice, out: &mut Output) -> CliResult {
    let Some(tty) = Tty::find() else {
        let advice = "use `mailidx search` in scripts and pipes";
        return Err(Error::Invalid(format!("browse needs a terminal; {advice}")).into());
    };
    let settings = BrowseSettings {
        query: text_of(&args.words),
        sort: args.sort.map(Into::into),
        save_dir: args.save.unwrap_or_else(|| ".".into()),
        colour: match color {
            ColorChoice::Auto => std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
            chosen => chosen == ColorChoice::Always,
        },
        mouse: !args.no_mouse,
    };
    let Some(chosen) = browse::run(tty, workspace, settings)? else { return Ok(Exit::NothingFound) };
    let path = &chosen.location.path;
    if out.look.is_terminal {
        writeln!(out, "{}", one_line(&path.to_string_lossy()))?;
    } else {
        out.write_all(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat())?;
    }
    out.flush()?;
    if let (Some(_), Some(id), true) = (chosen.location.offset, chosen.id, out.look.is_terminal) {
        note(format_args!("mailidx: that mbox holds other mail too; the query for this message is id:{id}"));
    }
    Ok(Exit::Found)
}
