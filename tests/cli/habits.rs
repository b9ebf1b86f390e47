//! What people type because another tool takes it, and a first build.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::*;

#[test]
fn flags_from_grep_are_taken_or_pointed_out() {
    let home =
        Home::with_messages(&[mail("", "I saw a gecko"), enclosing("Subject: gecko", &[("a.py", b"pass")])]);
    let ran = home.ok(&["count", "-i", "gecko"]);
    assert!(ran.out == "1\n" && ran.err.contains("-i is not an option"), "{ran:?}");
    for args in
        [&["count", "--", "-i", "gecko"][..], &["count", "-saw", "gecko"], &["search", "-n", "1", "gecko"]]
    {
        assert_eq!(home.ok(args).err, "");
    }
    for command in ["search", "attachments", "contacts"] {
        assert_eq!(home.ok(&[command, "--json", "ada"]), home.ok(&[command, "--format", "json", "ada"]));
    }
    assert!(home.ok(&["search", "--color", "always", "gecko", "-heron"]).out.contains("\x1b[1;31mgecko"));
    let forced = finish(home.command(&["search", "--color=never", "gecko"]).env("CLICOLOR_FORCE", "1"));
    assert!(forced.code == 0 && !forced.out.contains('\x1b'));
}

#[test]
fn a_missing_command_or_query_is_met_halfway() {
    let home = Home::with_messages(&[enclosing("Message-ID: <4471.93@example.org>", &[("a.py", b"pass")])]);
    let ran = home.run(&["gecko", "on a wall"]);
    assert!(ran.code == 2 && ran.err.contains("mailidx search gecko 'on a wall'"), "{ran:?}");
    assert!(home.ok(&["attachments", "--name", "*.py"]).out.contains("a.py"));
    assert!(home.ok(&["show", "<4471.93@example.org>"]).out.contains("see enclosed"));
}

#[test]
fn a_first_build_names_the_mail_in_the_usual_places_and_offers_it_on_a_terminal() {
    let home = Home::new();
    fs::create_dir_all(home.path("Maildir/cur")).unwrap();
    fs::create_dir_all(home.path(".thunderbird/a b/Mail")).unwrap();
    fs::write(home.path(".thunderbird/a b/Mail/Inbox"), mbox(SEPARATOR, &[mail("", "heron")])).unwrap();
    home.refuses(&["build"], &["mailidx build '/", "/.thunderbird/a b/Mail'`"]);
    for (answer, code) in [("n\n", 2), ("\x04", 2), ("\n", 0)] {
        let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let name = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
        let slave = File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(name).unwrap();
        let mut master = File::from(master);
        master.write_all(answer.as_bytes()).unwrap();
        let mut child =
            home.command(&["build"]).stdin(slave.try_clone().unwrap()).stderr(slave).spawn().unwrap();
        // The progress bar must not fill the terminal's buffer.
        _ = std::io::copy(&mut master, &mut std::io::sink());
        assert_eq!(child.wait().unwrap().code(), Some(code), "{answer:?}");
    }
    assert_eq!(home.count("heron"), 1);
}
