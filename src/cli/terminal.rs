//! Standard output and what it can show.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anstream::AutoStream;
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;

use super::choices::ColorChoice;
use super::exit::CliResult;
use crate::api::display::{is_unsafe, one_line};

pub struct Output {
    writer: BufWriter<Box<dyn Write>>,
    pub look: Look,
}

#[derive(Clone, Copy)]
pub struct Look {
    pub is_terminal: bool,
    pub colour: bool,
    /// Lines in a pipe are not cut, unless `COLUMNS` is set.
    pub width: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Paint {
    Plain,
    Strong,
    Faint,
    Date,
    Sender,
    File,
    Link,
    Match,
}

impl Output {
    /// Half of a pipe, so that its reader works while the next half is made.
    const BUFFER: usize = 32 << 10;

    pub fn new(color: ColorChoice) -> Self {
        use std::os::fd::AsFd;
        let stdout = io::stdout();
        let is_terminal = stdout.is_terminal();
        let measured = is_terminal
            .then(|| terminal_size::terminal_size_of(&stdout))
            .flatten()
            .map(|(width, _)| usize::from(width.0));
        let width =
            measured.or_else(|| std::env::var("COLUMNS").ok()?.parse().ok()).or(is_terminal.then_some(80));
        let look = Look {
            is_terminal,
            colour: match color {
                ColorChoice::Auto => AutoStream::choice(&stdout) != anstream::ColorChoice::Never,
                chosen => chosen == ColorChoice::Always,
            },
            width: width.map(|width| width.max(20)),
        };
        // `Stdout` would search every buffer for its last newline and write it in two.
        let sink: Box<dyn Write> = match stdout.as_fd().try_clone_to_owned() {
            Ok(descriptor) => Box::new(std::fs::File::from(descriptor)),
            Err(_) => Box::new(stdout),
        };
        Self { writer: BufWriter::with_capacity(Self::BUFFER, sink), look }
    }

    /// Runs `print` with its output going to `$PAGER`, or else to `less` if that is installed.
    pub fn through_pager<T>(&mut self, print: impl FnOnce(&mut Self) -> CliResult<T>) -> CliResult<T> {
        let chosen = std::env::var("PAGER").unwrap_or_else(|_| "less".into());
        let mut shell = Command::new("/bin/sh");
        // A pager that is not there would swallow the output.
        let script = r#"set -f; set -- $0; command -v "$1" >/dev/null || exec cat; eval "$0""#;
        shell.args(["-c", script, &chosen]).stdin(Stdio::piped());
        if std::env::var_os("LESS").is_none() {
            // Keep the colours, and leave at once if all fits on the screen.
            shell.env("LESS", "FRX");
        }
        let Some((pipe, mut pager)) =
            shell.spawn().ok().and_then(|mut pager| Some((pager.stdin.take()?, pager)))
        else {
            return print(self);
        };
        let mut paged = Self { writer: BufWriter::new(Box::new(pipe)), look: self.look };
        // Ctrl-C is for the pager, which would otherwise be left holding the terminal.
        _ = signal_hook::flag::register(signal_hook::consts::SIGINT, Arc::default());
        let printed = print(&mut paged);
        drop(paged);
        pager.wait()?;
        printed
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Look {
    pub fn paint(self, paint: Paint, text: &str) -> String {
        let code = match paint {
            _ if !self.colour || text.is_empty() => return text.to_owned(),
            Paint::Plain => return text.to_owned(),
            Paint::Strong => "1",
            Paint::Faint => "2",
            Paint::Date => "32",
            Paint::Sender => "36",
            Paint::File => "33",
            Paint::Link => "4",
            Paint::Match => "1;31",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }

    /// A bar of `share` of the room that `used` columns leave.
    pub fn bar(self, share: f64, used: usize) -> String {
        const PARTS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
        let room = self.width.unwrap_or(80).min(120).saturating_sub(used);
        let eighths = (share.clamp(0.0, 1.0) * 8.0 * room as f64).ceil() as usize;
        self.paint(Paint::Sender, &("█".repeat(eighths / 8) + PARTS[eighths % 8]))
    }
}

/// Writes a line to standard error. It may name files, and they may be named anything.
pub fn note(line: impl Display) {
    _ = writeln!(io::stderr(), "{}", one_line(&line.to_string()));
}

/// A bar on standard error, if that is a terminal.
pub fn progress_bar(len: u64, wanted: bool) -> ProgressBar {
    let bar = if wanted { ProgressBar::new(len) } else { ProgressBar::hidden() };
    if let Some(style) = ProgressStyle::with_template("{spinner} {msg:24} {wide_bar} {percent:>3}% {elapsed}")
        .ok()
        .filter(|_| !bar.is_hidden())
    {
        bar.set_style(style);
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    bar.with_finish(indicatif::ProgressFinish::AndClear)
}

pub fn show_time_left(bar: &ProgressBar) {
    if let Ok(style) =
        ProgressStyle::with_template("{spinner} {msg:24} {wide_bar} {percent:>3}% about {eta} left")
    {
        bar.set_style(style);
    }
}

/// JSON in which nothing can act on a terminal. Only inside strings can such characters stand.
pub fn json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("plain data always serializes");
    if !json.contains(is_unsafe) {
        return json;
    }
    json.chars()
        .map(|c| if is_unsafe(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() })
        .collect()
}

/// JSON values as one array, or one a line.
pub struct JsonList {
    as_array: bool,
    is_empty: bool,
}

impl JsonList {
    pub fn new(as_array: bool) -> Self {
        Self { as_array, is_empty: true }
    }

    pub fn add(&mut self, json: &str, out: &mut Output) -> CliResult<()> {
        let before = if std::mem::take(&mut self.is_empty) { "[" } else { "," };
        Ok(if self.as_array { write!(out, "{before}\n{json}") } else { writeln!(out, "{json}") }?)
    }

    pub fn close(&self, out: &mut Output) -> CliResult<()> {
        if self.as_array {
            writeln!(out, "{}", if self.is_empty { "[]" } else { "\n]" })?;
        }
        Ok(())
    }
}
