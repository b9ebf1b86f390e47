//! The terminal: finding it, taking it over, painting it, and giving it back.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use ratatui_core::backend::Backend;
use ratatui_core::buffer::Buffer;
use ratatui_core::layout::{Position, Rect};
use ratatui_crossterm::CrosstermBackend;
use rustix::termios::{OptionalActions, Termios, tcgetattr, tcgetwinsize, tcsetattr, ttyname};

/// The other screen, bracketed paste, and no wrapping, which would scroll if a character were wider than we
/// think.
const ENTER: &[u8] = b"\x1b[?1049h\x1b[?2004h\x1b[?7l";
const LEAVE: &[u8] = b"\x1b[0m\x1b[?1006l\x1b[?1000l\x1b[?7h\x1b[?2004l\x1b[?1049l\x1b[?25h";
/// Reports of the buttons and the wheel, in the form that has no limit on columns.
const MOUSE: &[u8] = b"\x1b[?1000h\x1b[?1006h";
const CLEAR: &[u8] = b"\x1b[0m\x1b[2J";
/// Bounds the memory that a made-up size can ask for.
const MAX_COLUMNS: u16 = 2000;
const MAX_ROWS: u16 = 1000;

/// The user's terminal, opened apart from the standard streams, so that those may be pipes.
pub struct Tty(pub(super) File);

impl Tty {
    /// A program whose streams are all redirected runs unattended, even if it has a controlling terminal.
    pub fn find() -> Option<Self> {
        let input = io::stdin();
        let output = io::stdout();
        let errors = io::stderr();
        let stream =
            [input.as_fd(), errors.as_fd(), output.as_fd()].into_iter().find(IsTerminal::is_terminal)?;
        if std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
            return None;
        }
        let open =
            |path: &Path| File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(path).ok();
        let by_name = ttyname(stream, Vec::new()).ok();
        let by_name = by_name.and_then(|name| open(Path::new(std::ffi::OsStr::from_bytes(name.as_bytes()))));
        // After `su`, the device belongs to another user.
        by_name.or_else(|| open(Path::new("/dev/tty"))).map(Self)
    }
}

/// A terminal that has been taken over. Dropping it gives the terminal back, in a panic too.
pub struct FullScreen {
    file: File,
    /// The modes that it was found in.
    pub usual: Termios,
    takes_mouse: bool,
    /// What it shows, if that is known.
    shown: Option<(Buffer, Option<Position>)>,
}

impl FullScreen {
    pub fn take(Tty(file): Tty, takes_mouse: bool) -> io::Result<Self> {
        let mut screen = Self { usual: tcgetattr(&file)?, file, takes_mouse, shown: None };
        screen.enter()?;
        Ok(screen)
    }

    pub fn enter(&mut self) -> io::Result<()> {
        let mut raw = self.usual.clone();
        raw.make_raw();
        tcsetattr(&self.file, OptionalActions::Now, &raw)?;
        self.forget();
        self.file.write_all(&[ENTER, if self.takes_mouse { MOUSE } else { b"" }].concat())
    }

    /// Asks the terminal to fill the clipboard, which works over ssh too. It does not answer.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        self.file.write_all(format!("\x1b]52;c;{}\x07", BASE64_STANDARD.encode(text)).as_bytes())
    }

    /// Failures are ignored, since the terminal may be gone.
    pub fn leave(&mut self) {
        _ = tcsetattr(&self.file, OptionalActions::Now, &self.usual);
        _ = self.file.write_all(LEAVE);
    }

    /// Makes the next frame be painted whole.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    /// A terminal that was never told its size, as on a serial line, says 0 by 0.
    pub fn area(&self) -> Rect {
        match tcgetwinsize(&self.file).map(|size| (size.ws_col, size.ws_row)) {
            Ok((0, 0)) | Err(_) => Rect::new(0, 0, 80, 24),
            Ok((columns, rows)) => Rect::new(0, 0, columns.min(MAX_COLUMNS), rows.min(MAX_ROWS)),
        }
    }

    /// Writes what differs from the last frame, in one piece.
    pub fn show(&mut self, frame: Buffer, cursor: Option<Position>) -> io::Result<()> {
        let mut bytes = Vec::new();
        let before = match self.shown.take() {
            Some(shown) if shown.0 == frame && shown.1 == cursor => {
                self.shown = Some(shown);
                return Ok(());
            }
            Some((before, _)) if before.area == frame.area => before,
            _ => {
                bytes.extend(CLEAR);
                Buffer::empty(frame.area)
            }
        };
        let mut backend = CrosstermBackend::new(&mut bytes);
        backend.hide_cursor()?;
        backend.draw(before.diff(&frame).into_iter())?;
        if let Some(cursor) = cursor {
            backend.set_cursor_position(cursor)?;
            backend.show_cursor()?;
        }
        self.shown = Some((frame, cursor));
        self.file.write_all(&bytes)
    }
}

impl Drop for FullScreen {
    fn drop(&mut self) {
        self.leave();
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

    use super::*;

    #[test]
    fn a_panic_gives_the_terminal_back() {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
        let slave = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(name).unwrap();
        let modes = || tcgetattr(&slave).unwrap().local_modes;
        let usual = modes();
        let mut taken = modes();
        let ended = catch_unwind(AssertUnwindSafe(|| {
            let _screen = FullScreen::take(Tty(slave.try_clone().unwrap()), false).unwrap();
            taken = modes();
            panic!("on purpose");
        }));
        assert!(ended.is_err() && taken != usual && modes() == usual);
        let mut written = vec![0; ENTER.len() + LEAVE.len()];
        File::from(master).read_exact(&mut written).unwrap();
        assert!(written.ends_with(LEAVE));
    }
}
