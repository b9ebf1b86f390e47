//! Saves attachments, and hands them to the system's opener.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::result::JobResult;
use super::runner::JobReporter;
use super::scope::QueryScope;
use crate::api::display::counted;
use crate::api::{At, AttachmentInfo, AttachmentSaver, Error, MessageKey};

const OPENER: &str = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };

pub fn save(
    scope: &QueryScope,
    key: MessageKey,
    files: &[AttachmentInfo],
    dir: &Path,
    reporter: &JobReporter,
) -> Result<(), Error> {
    let dir = std::path::absolute(dir).at(dir)?;
    reporter.send(JobResult::Done(match write(scope, key, files, &dir, reporter)?.as_slice() {
        [path] => format!("Saved {}", path.display()),
        paths => format!("Saved {} in {}", counted(paths.len(), "file"), dir.display()),
    }));
    Ok(())
}

/// The file is left in its folder, since the opener often ends before the viewer has read it.
pub fn open(
    scope: &QueryScope,
    key: MessageKey,
    files: &[AttachmentInfo],
    reporter: &JobReporter,
) -> Result<(), Error> {
    let parent = place_for_private_folders();
    let private = Permissions::from_mode(0o700);
    let dir =
        tempfile::Builder::new().prefix("mailidx-").permissions(private).tempdir_in(&parent).at(&parent)?;
    let Some(path) = write(scope, key, files, dir.path(), reporter)?.pop() else { return Ok(()) };
    let mut command = Command::new(OPENER);
    // Outside our process group it cannot take the terminal's keys or modes.
    command.arg(&path).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).process_group(0);
    let mut opener = command.spawn().map_err(|error| {
        Error::Invalid(format!("cannot run {OPENER}: {error}; Ctrl-S saves the file instead"))
    })?;
    _ = dir.keep();
    reporter.send(JobResult::Done(format!("Opened {}", path.display())));
    if let Some(status) = opener.wait().ok().filter(|status| !status.success()) {
        reporter.send(JobResult::Warning(format!("{OPENER} could not open {} ({status})", path.display())));
    }
    Ok(())
}

/// The runtime folder is emptied when the user logs out. The path is absolute, so it is never taken for an option.
fn place_for_private_folders() -> PathBuf {
    let named = ["TMPDIR", "XDG_RUNTIME_DIR"].into_iter().filter_map(std::env::var_os).map(PathBuf::from);
    named.into_iter().find(|dir| dir.is_absolute() && dir.is_dir()).unwrap_or_else(|| "/tmp".into())
}

fn write(
    scope: &QueryScope,
    key: MessageKey,
    files: &[AttachmentInfo],
    dir: &Path,
    reporter: &JobReporter,
) -> Result<Vec<PathBuf>, Error> {
    scope.read(key, &reporter.cancel, |view| {
        let mut saver = AttachmentSaver::new(dir)?;
        files
            .iter()
            .map(|file| saver.save(&file.name, &file.media_type, &view.attachment_bytes(file)?))
            .collect()
    })
}
