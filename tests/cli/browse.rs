//! `browse` on a real pseudo-terminal: its start, its keys and its exits.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::support::*;

struct Browsing {
    child: Child,
    master: File,
    slave: File,
    terminal: vt100::Parser,
    written: Vec<u8>,
}

impl Browsing {
    fn start(home: &Home, args: &[&str], environment: &[(&str, &str)]) -> Self {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        tcsetwinsize(&master, Winsize { ws_row: 30, ws_col: 100, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
        let slave = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(name).unwrap();
        let mut command = home.command(&[&["browse"], args].concat());
        command.envs(environment.iter().copied()).stdout(Stdio::piped());
        let child =
            command.stdin(slave.try_clone().unwrap()).stderr(slave.try_clone().unwrap()).spawn().unwrap();
        let terminal = screen_of(30, 100);
        let mut browsing = Self { child, master: master.into(), slave, terminal, written: Vec::new() };
        browsing.sees("F1 help");
        browsing
    }

    fn listen(&mut self) -> bool {
        let patience = Timespec { tv_sec: 0, tv_nsec: 20_000_000 };
        if poll(&mut [PollFd::new(&self.master, PollFlags::IN)], Some(&patience)) != Ok(1) {
            return false;
        }
        let mut bytes = [0; 8192];
        let len = self.master.read(&mut bytes).unwrap();
        self.terminal.process(&bytes[..len]);
        self.written.extend(&bytes[..len]);
        true
    }

    #[track_caller]
    fn sees(&mut self, text: &str) {
        let started = Instant::now();
        while !self.terminal.screen().contents().contains(text) {
            assert!(
                started.elapsed() < Duration::from_secs(60),
                "no {text:?} in:\n{}",
                self.terminal.screen().contents()
            );
            self.listen();
        }
    }

    fn types(&mut self, keys: &str) -> &mut Self {
        self.master.write_all(keys.as_bytes()).unwrap();
        self
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits for the exit, checks that the terminal is as it was, and gives standard output.
    #[track_caller]
    fn ends(&mut self) -> (ExitStatus, String) {
        let started = Instant::now();
        while self.listen() || self.child.try_wait().unwrap().is_none() {
            assert!(started.elapsed() < Duration::from_secs(60), "{}", self.terminal.screen().contents());
        }
        while self.listen() {}
        let screen = self.terminal.screen();
        assert!(!screen.alternate_screen() && !screen.hide_cursor() && !screen.bracketed_paste());
        assert_eq!(screen.mouse_protocol_mode(), vt100::MouseProtocolMode::None);
        assert!(tcgetattr(&self.slave).unwrap().local_modes.contains(LocalModes::ECHO | LocalModes::ICANON));
        let mut out = String::new();
        self.child.stdout.take().unwrap().read_to_string(&mut out).unwrap();
        (self.child.wait().unwrap(), out)
    }
}

impl Drop for Browsing {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_half_typed_word_leads_to_the_saved_file_and_the_path() {
    let home = Home::with_fixtures();
    let mut browsing = Browsing::start(&home, &[], &[]);
    browsing.sees("7 messages");
    browsing.types("chimn").sees("Repoint the chimney");
    browsing.types("\x13").sees("Saved");
    assert!(fs::read(home.path("roof-repair.pdf")).unwrap().starts_with(b"%PDF"));
    // Keys that come before their results wait for them.
    let (status, out) = browsing.types("\x15tornado\x1b[B\r").ends();
    assert!(status.success() && out.contains("/.Sent/cur/1715688000") && out.lines().count() == 1, "{out}");
}

#[test]
fn every_way_out_gives_the_terminal_back() {
    let home = Home::with_fixtures();
    for key in ["\x03", "\x1b"] {
        let (status, out) = Browsing::start(&home, &["tornado"], &[]).types(key).ends();
        assert_eq!((status.code(), out.as_str()), (Some(1), ""));
    }
    for signal in [Signal::TERM, Signal::INT, Signal::HUP] {
        let mut browsing = Browsing::start(&home, &[], &[]);
        browsing.signal(signal);
        assert_eq!(browsing.ends().0.signal(), Some(signal.as_raw()));
    }
    home.refuses(&["browse"], &["terminal", "mailidx search"]);
}

#[test]
fn it_survives_any_size_and_notices_a_build() {
    let home = Home::with_messages(&[mail("", "heron")]);
    let mut browsing = Browsing::start(&home, &["heron"], &[]);
    for (ws_row, ws_col) in [(1, 1), (2, 200), (50, 3), (30, 100)] {
        tcsetwinsize(&browsing.master, Winsize { ws_row, ws_col, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
        browsing.signal(Signal::WINCH);
        while browsing.listen() {}
    }
    home.put("cur/new", mail("Subject: second", "heron"));
    home.build();
    browsing.sees("2 messages");
    assert_eq!(browsing.types("\x03").ends().0.code(), Some(1));
}

#[test]
fn mail_sends_no_control_sequence_and_no_color_is_kept() {
    let hostile = "\x1b]0;owned\x07 \x1b[2;9H \u{9b}31m";
    let home = Home::with_messages(&[mail(format!("Subject: {hostile}"), format!("{hostile} end"))]);
    let mut browsing = Browsing::start(&home, &[], &[("NO_COLOR", "1")]);
    browsing.sees("31m  end");
    let written = String::from_utf8_lossy(&browsing.written);
    assert!(!written.contains("\x1b]") && !written.contains(['\x07', '\u{9b}']), "{written:?}");
    let screen = browsing.terminal.screen();
    let mut cells = (0..30).flat_map(|row| (0..100).filter_map(move |column| screen.cell(row, column)));
    assert!(
        cells.all(|cell| cell.fgcolor() == vt100::Color::Default && cell.bgcolor() == vt100::Color::Default)
    );
}

#[test]
fn an_attachment_is_opened_from_a_private_folder_with_no_shell() {
    let home = Home::with_messages(&[enclosing("", &[("$(touch owned) a.txt", b"quince")])]);
    let folder = home.with_opener(3);
    let log = home.path("opened");
    let mut browsing = Browsing::start(&home, &[], &[("PATH", &folder), ("TMPDIR", &folder)]);
    browsing.types("\x18").sees("quince");
    assert!(!log.exists());
    browsing.types("\x0f").sees("could not open");
    let opened = std::path::PathBuf::from(fs::read_to_string(log).unwrap());
    assert_eq!(fs::read(&opened).unwrap(), b"quince");
    assert_eq!(opened.parent().unwrap().metadata().unwrap().permissions().mode() & 0o777, 0o700);
    assert!(!home.path("owned").exists());
}

#[test]
fn ordinary_keys_keep_the_query() {
    let home = Home::with_fixtures();
    let mut browsing = Browsing::start(&home, &["tornado "], &[]);
    browsing.types("\x1b\x1b[B\x1b \x1bé\x1b[99;9~\x1b]11;rgb:0/0/0\x1b\\\x1b\t").sees("Tab next");
    browsing.types("\x17roof").sees("> tornado roof");
}

#[test]
fn a_link_is_opened_once_its_address_has_been_shown() {
    let page = "<a href='https://bank.example@b\u{430}nk.example/a b'>Bank</a> <a href='file:///etc'>File</a> \
                <a href='mailto:cy@example.org?subject=a+b&attach=key'>Write</a>";
    let home = Home::with_messages(&[mail("Content-Type: text/html; charset=utf-8", page)]);
    let folder = home.with_opener(3);
    let opened = || fs::read_to_string(home.path("opened")).unwrap();
    let mut browsing = Browsing::start(&home, &[], &[("PATH", &folder)]);
    browsing.sees("Bank[1] File[2] Write[3]");
    browsing.types("\x0c2").sees("Only http, https and mailto");
    browsing.types("\r\x19").sees("copy file:///etc");
    assert!(!home.path("opened").exists());
    browsing.types("1").sees("Enter opens");
    browsing.types("\r").sees("could not open https");
    assert_eq!(opened(), "https://xn--bnk-6cd.example/a%20b");
    browsing.types("3").sees("\n  mailto:cy");
    browsing.types("\r").sees("could not open mailto");
    assert_eq!(opened(), "mailto:cy@example.org?subject=a%2Bb");
}

#[test]
fn a_message_is_answered_opened_saved_and_copied() {
    let headers = "Subject: =?utf-8?q?Roof=0D=0ABcc:_x&bcc=3Dy?=\nReply-To: cy@example.org\nMessage-ID: <1@example.org>";
    let message = mail(headers, "heron");
    let home = Home::with_messages(std::slice::from_ref(&message));
    let folder = home.with_opener(3);
    let opened = || fs::read_to_string(home.path("opened")).unwrap();
    let mut browsing = Browsing::start(&home, &[], &[("PATH", &folder), ("TMPDIR", &folder)]);
    browsing.types("\0\r").sees(".html");
    browsing.sees("could not open");
    assert!(fs::read_to_string(opened()).unwrap().contains("Content-Security-Policy"));
    browsing.types("\x1br").sees("mailto:cy");
    browsing.sees("could not open");
    let reply =
        "mailto:cy@example.org?subject=Re%3A%20Roof%20Bcc%3A%20x%26bcc%3Dy&In-Reply-To=%3C1@example.org%3E";
    assert_eq!(opened(), reply);
    browsing.types("\x1be").sees(".eml");
    browsing.sees("could not open");
    assert_eq!(fs::read(opened()).unwrap(), message);
    browsing.types("\x1bs").sees("Saved");
    assert_eq!(fs::read(home.path("Roof-Bcc-x-bcc-y.eml")).unwrap(), message);
    browsing.types("\x1bi").sees("copy <1@example.org>");
    browsing.types("\x1bw").sees("copy ada@example.org");
    assert!(String::from_utf8_lossy(&browsing.written).contains("\x1b]52;c;YWRhQGV4YW1wbGUub3Jn\x07"));
}

#[test]
fn earlier_queries_are_recalled_and_kept_only_beside_a_plain_index() {
    let home = Home::with_fixtures();
    let history = home.path("index/mailidx.history");
    Browsing::start(&home, &["tornado"], &[]).types("\x15chimney\r").ends();
    assert_eq!(fs::read_to_string(&history).unwrap(), "tornado\nchimney\n");
    assert_eq!(history.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let mut browsing = Browsing::start(&home, &[], &[]);
    browsing.types("\x1b[A").sees("> chimney");
    browsing.types("\x1b[A\r").sees("> tornado");
    browsing.types("\x03").ends();
    home.encrypt();
    let mut browsing = Browsing::start(&home, &["drill"], &[]);
    browsing.types("\x15roof").sees("> roof");
    browsing.types("\x1bq").sees("> drill");
    browsing.types("\x03").ends();
    assert!(!history.exists());
}
