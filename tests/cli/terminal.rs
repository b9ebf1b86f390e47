//! What the plain commands do differently on a terminal.

use std::fs::File;
use std::io::Read;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::*;

fn on_a_terminal(home: &Home, pager: &str, args: &[&str]) -> String {
    let (shown, status) = run_on_a_terminal(home, pager, args);
    assert_eq!(status, 0, "{shown}");
    shown
}

/// What the terminal shows, and the exit status.
pub fn run_on_a_terminal(home: &Home, pager: &str, args: &[&str]) -> (String, i32) {
    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
    let slave = File::create(ptsname(&master, Vec::new()).unwrap().to_str().unwrap()).unwrap();
    let mut command = home.tool(BINARY);
    let mut child =
        command.args(args).env("PAGER", pager).env("NO_COLOR", "1").stdout(slave).spawn().unwrap();
    drop(command);
    let mut shown = Vec::new();
    // Reading ends in an error once the other side is closed.
    _ = File::from(master).read_to_end(&mut shown);
    (String::from_utf8(shown).unwrap().replace('\r', ""), child.wait().unwrap().code().unwrap())
}

#[test]
fn show_pages_and_folds_long_quotations_but_not_their_matches() {
    let quoted: String = (0..30).map(|n| format!("> line{n}\n")).collect();
    let home = Home::with_messages(&[mail("", format!("Ben wrote:\n{quoted}\nAgreed.\n> short"))]);
    let shown = on_a_terminal(&home, "sed 's/^/paged /'", &["show", "line20"]);
    assert!(shown.lines().all(|line| line.starts_with("paged ")), "{shown}");
    for (text, is_shown) in
        [("line2\n", true), ("line3", false), ("[17 quoted lines", true), ("line20", true), ("> short", true)]
    {
        assert_eq!(shown.contains(text), is_shown, "{text}: {shown}");
    }
    let piped = home.ok(&["show", "line20"]).out;
    assert!(piped.contains(&quoted));
    assert_eq!(on_a_terminal(&home, "no-such-pager", &["show", "--quotes", "line20"]), piped);
    assert_eq!(on_a_terminal(&home, "false", &["show", "--quotes", "--no-pager", "line20"]), piped);
}

#[test]
fn a_conversation_gives_its_subject_once_and_again_when_it_changes() {
    let post = |n: u32, subject: &str| {
        mail(format!("Message-ID: <{n}@x>\nIn-Reply-To: <{}@x>\nSubject: {subject}", n - 1), "bird")
    };
    let home = Home::with_messages(&[
        post(1, "Roof"),
        post(2, "Re: Roof"),
        post(3, "AW: Gutter"),
        post(4, "Gutter"),
    ]);
    let subjects = |text: &str| ["Roof", "Gutter"].map(|subject| text.matches(subject).count());
    assert_eq!(subjects(&on_a_terminal(&home, "", &["search", "--threads", "bird"])), [1, 1]);
    assert_eq!(subjects(&home.ok(&["search", "--threads", "bird"]).out), [2, 2]);
}
