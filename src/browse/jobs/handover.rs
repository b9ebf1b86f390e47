//! Hands a message, an attachment or a link to a folder, the system's opener or the clipboard.

use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use super::result::JobResult;
use super::runner::JobReporter;
use super::scope::ListedMessage;
use crate::api::display::{counted, one_line};
use crate::api::{
    At, AttachmentInfo, AttachmentSaver, Error, Field, MessageFile, MessageView, OPENER, openable, opener,
    private_folder,
};
use crate::browse::bindings::MessageUse;

/// Each with the variable that is set where it can work.
const CLIPBOARD_COMMANDS: [(&str, &[&str]); 4] = [
    ("WAYLAND_DISPLAY", &["wl-copy"]),
    ("DISPLAY", &["xclip", "-selection", "clipboard"]),
    ("DISPLAY", &["xsel", "--clipboard", "--input"]),
    ("TERM_PROGRAM", &["pbcopy"]),
];

pub fn save_files(
    message: &ListedMessage,
    files: &[AttachmentInfo],
    dir: &Path,
    reporter: &JobReporter,
) -> Result<(), Error> {
    save(message, dir, reporter, |view, dir| write_files(view, files, dir))
}

pub fn open_files(
    message: &ListedMessage,
    files: &[AttachmentInfo],
    reporter: &JobReporter,
) -> Result<(), Error> {
    open(message, reporter, |view, dir| write_files(view, files, dir))
}

pub fn use_message(
    message: &ListedMessage,
    purpose: MessageUse,
    dir: &Path,
    reporter: &JobReporter,
) -> Result<(), Error> {
    let write = |form| move |view: &MessageView<'_, '_, '_>, dir: &Path| Ok(vec![view.save_as(form, dir)?]);
    let fact = |name: &str, take: fn(&MessageView<'_, '_, '_>) -> Option<String>| {
        let taken = message.read(&reporter.cancel, |view| Ok(take(view)))?;
        taken.ok_or_else(|| Error::Invalid(format!("This message has no {name}")))
    };
    match purpose {
        MessageUse::OpenPage => open(message, reporter, write(MessageFile::Page)),
        MessageUse::OpenEml => open(message, reporter, write(MessageFile::Eml)),
        MessageUse::SaveEml => save(message, dir, reporter, write(MessageFile::Eml)),
        MessageUse::Reply => {
            launch(fact("address to reply to", |view| view.reply_link())?.as_ref(), reporter)
        }
        MessageUse::CopyId => {
            copy(&fact("Message-ID", |view| view.id().map(|id| format!("<{id}>")))?, reporter)
        }
        MessageUse::CopySender => {
            copy(&fact("sender's address", |view| view.addresses(Field::From).into_iter().next())?, reporter)
        }
    }
}

pub fn follow(target: &str, reporter: &JobReporter) -> Result<(), Error> {
    let refusal = || Error::Invalid("Only http, https and mailto links are opened".into());
    launch(openable(target).ok_or_else(refusal)?.as_ref(), reporter)
}

/// The text has no line break or control character, so pasting it into a shell runs nothing.
pub fn copy(text: &str, reporter: &JobReporter) -> Result<(), Error> {
    let text = one_line(text);
    let copies = |words: &[&str]| {
        let mut program =
            detached(Command::new(words[0]).args(&words[1..])).stdin(Stdio::piped()).spawn().ok()?;
        let written = program.stdin.take()?.write_all(text.as_bytes());
        (program.wait().ok()?.success() && written.is_ok()).then_some(())
    };
    let mut usable = CLIPBOARD_COMMANDS.iter().filter(|(variable, _)| std::env::var_os(variable).is_some());
    if usable.any(|(_, words)| copies(words).is_some()) {
        reporter.send(JobResult::Done(format!("Copied {text}")));
    } else {
        reporter.send(JobResult::ForTerminalClipboard(text.to_string()));
        reporter.send(JobResult::Done(format!("Asked the terminal to copy {text}")));
    }
    Ok(())
}

fn write_files(
    view: &MessageView<'_, '_, '_>,
    files: &[AttachmentInfo],
    dir: &Path,
) -> Result<Vec<PathBuf>, Error> {
    let mut saver = AttachmentSaver::new(dir)?;
    files.iter().map(|file| saver.save(&file.name, &file.media_type, &view.attachment_bytes(file)?)).collect()
}

fn save(
    message: &ListedMessage,
    dir: &Path,
    reporter: &JobReporter,
    write: impl Fn(&MessageView<'_, '_, '_>, &Path) -> Result<Vec<PathBuf>, Error> + Sync,
) -> Result<(), Error> {
    let dir = std::path::absolute(dir).at(dir)?;
    reporter.send(JobResult::Done(
        match message.read(&reporter.cancel, |view| write(view, &dir))?.as_slice() {
            [path] => format!("Saved {}", path.display()),
            paths => format!("Saved {} in {}", counted(paths.len(), "file"), dir.display()),
        },
    ));
    Ok(())
}

/// The file is left in its folder, since the opener often ends before the viewer has read it.
fn open(
    message: &ListedMessage,
    reporter: &JobReporter,
    write: impl Fn(&MessageView<'_, '_, '_>, &Path) -> Result<Vec<PathBuf>, Error> + Sync,
) -> Result<(), Error> {
    let mut dir = private_folder()?;
    let path = message.read(&reporter.cancel, |view| write(view, dir.path()))?.pop();
    let path = path.ok_or_else(|| Error::Invalid("There is nothing to open".into()))?;
    // The program may end while the opener is waited for.
    dir.disable_cleanup(true);
    launch(path.as_os_str(), reporter).inspect_err(|_| dir.disable_cleanup(false))
}

fn launch(target: &OsStr, reporter: &JobReporter) -> Result<(), Error> {
    let mut running = detached(&mut opener(target))
        .stdin(Stdio::null())
        .spawn()
        .map_err(|error| Error::Invalid(format!("cannot run {OPENER}: {error}; save or copy it instead")))?;
    reporter.send(JobResult::Done(format!("Opened {}", target.display())));
    if let Some(status) = running.wait().ok().filter(|status| !status.success()) {
        reporter.send(JobResult::Warning(format!("{OPENER} could not open {} ({status})", target.display())));
    }
    Ok(())
}

/// Outside our process group, a program cannot take the terminal's keys or modes.
fn detached(command: &mut Command) -> &mut Command {
    command.stdout(Stdio::null()).stderr(Stdio::null()).process_group(0)
}
