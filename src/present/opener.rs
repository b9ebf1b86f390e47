//! Hands a file or an address to the system's opener, with no shell.

use std::ffi::OsStr;
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::error::{At, Result};

pub const OPENER: &str = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };

/// `target` is an absolute path or starts with a scheme, so it is never taken for an option.
pub fn opener(target: &OsStr) -> Command {
    let mut command = Command::new(OPENER);
    command.arg(target);
    command
}

/// A new folder that only the user can read. The runtime folder is emptied when they log out.
pub fn private_folder() -> Result<TempDir> {
    let mut named = ["TMPDIR", "XDG_RUNTIME_DIR"].into_iter().filter_map(std::env::var_os).map(PathBuf::from);
    let parent = named.find(|dir| dir.is_absolute() && dir.is_dir()).unwrap_or_else(|| "/tmp".into());
    let private = Permissions::from_mode(0o700);
    tempfile::Builder::new().prefix("mailidx-").permissions(private).tempdir_in(&parent).at(&parent)
}
