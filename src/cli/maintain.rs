//! `move`, `encrypt` and `decrypt`.

use std::path::Path;

use super::build::say_waiting;
use super::exit::{CliResult, Exit};
use super::terminal::note;
use crate::api::{BuildEvent, Workspace};

fn observe(event: BuildEvent<'_>) {
    if let BuildEvent::Waiting { holder } = event {
        say_waiting(holder);
    }
}

pub fn move_sources(workspace: &Workspace, old: &Path, new: &Path) -> CliResult {
    for (was, is) in workspace.move_sources(old, new, &observe)? {
        note(format_args!("{} is now {}", was.display(), is.display()));
        if workspace
            .config
            .sources
            .iter()
            .any(|source| std::path::absolute(source).is_ok_and(|path| path == was))
        {
            note("mailidx: the config file still has the old path in `sources`; change it there too");
        }
    }
    Ok(Exit::Found)
}

pub fn encrypt(workspace: &Workspace, new_key_file: Option<&Path>) -> CliResult {
    if let Some(path) = workspace.create_key(new_key_file)? {
        note(format_args!("wrote a new key to {}", path.display()));
        note(
            "Keep a copy of it somewhere safe, away from the index: without the key nobody can read the index.",
        );
    }
    let dir = workspace.dir.display();
    if let Some(path) = new_key_file {
        workspace.change_key(path, &observe)?;
        note(format_args!(
            "{dir} is now encrypted with the key in {}; name that one from now on",
            path.display()
        ));
    } else {
        let state = if workspace.convert(true, &observe)? { "now" } else { "already" };
        note(format_args!("{dir} is {state} encrypted"));
    }
    Ok(Exit::Found)
}

pub fn decrypt(workspace: &Workspace) -> CliResult {
    let state = if workspace.convert(false, &observe)? { "no longer" } else { "not" };
    note(format_args!("{} is {state} encrypted", workspace.dir.display()));
    Ok(Exit::Found)
}
