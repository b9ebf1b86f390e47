//! `watch`, and noticing that the index is behind the mail.

use std::fs;
use std::io::{BufRead, BufReader, Lines};
use std::os::unix::fs::{MetadataExt, symlink};
use std::process::{Child, ChildStderr, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::support::*;

/// Longer than a tick of the file system's clock.
const TICK: Duration = Duration::from_millis(50);
/// Longer than `watch` waits for a burst of events to end.
const BURST: Duration = Duration::from_millis(600);

struct Watching {
    child: Child,
    said: Lines<BufReader<ChildStderr>>,
}

impl Watching {
    /// Returns once the watches are set.
    fn start(command: &mut Command) -> Self {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let said = BufReader::new(child.stderr.take().unwrap()).lines();
        let mut watching = Self { child, said };
        watching.hear("watching ");
        watching
    }

    /// Waits for a line that starts so.
    #[track_caller]
    fn hear(&mut self, start: &str) {
        // Without an event `watch` would still look after a minute, so it is stopped before then.
        let (done, waiting) = std::sync::mpsc::channel::<()>();
        let process = rustix::process::Pid::from_child(&self.child);
        std::thread::spawn(move || {
            if waiting.recv_timeout(Duration::from_secs(50)).is_err() {
                _ = rustix::process::kill_process(process, rustix::process::Signal::KILL);
            }
        });
        let mut others = Vec::new();
        for line in self.said.by_ref().map(Result::unwrap) {
            if line.starts_with(start) {
                return done.send(()).unwrap();
            }
            others.push(line);
        }
        _ = done.send(());
        panic!("no {start:?} in {others:?}");
    }
}

impl Drop for Watching {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

fn letter(body: &str) -> Vec<u8> {
    mbox(SEPARATOR, &[mail("", body)])
}

#[test]
fn watch_indexes_mail_as_it_arrives() {
    let home = Home::with_messages(&[mail("", "heron")]);
    let mut watching = Watching::start(&mut home.command(&["watch"]));
    (0..20).for_each(|n| home.put(&format!(".New/cur/{n}"), filler(n)));
    watching.hear("21 messages");
    sleep(BURST);
    home.put(".New/cur/20", filler(20));
    watching.hear("22 messages");
    home.expect(&[("filler", 21)]);
}

#[test]
fn watch_outlives_a_root_that_is_replaced_or_made_again() {
    let home = Home::with_messages(&[mail("", "heron")]);
    let mut watching = Watching::start(&mut home.command(&["watch"]));
    (0..2).for_each(|n| home.put(&format!("../restored/cur/{n}"), filler(n)));
    fs::rename(home.path("mail"), home.path("before")).unwrap();
    fs::rename(home.path("restored"), home.path("mail")).unwrap();
    watching.hear("2 messages");
    sleep(BURST);
    home.put("cur/2", filler(2));
    watching.hear("3 messages");

    fs::remove_dir_all(home.path("mail")).unwrap();
    sleep(BURST);
    (0..4).for_each(|n| home.put(&format!("cur/{n}"), filler(n)));
    watching.hear("4 messages");
    sleep(BURST);
    home.put("cur/4", filler(4));
    watching.hear("5 messages");
}

#[test]
fn watch_follows_links_at_the_root_and_inside_a_source() {
    let home = Home::new();
    home.put("../spool/ada", letter("heron"));
    home.put("../spool/ben", letter("osprey"));
    home.put("../far/cur/1", filler(1));
    home.put("../other/cur/2", filler(2));
    for (target, link) in [
        ("spool/ada", "inbox"),
        ("../spool/ben", "mail/ben"),
        ("../spool/cy", "mail/cy"),
        ("../far", "mail/far"),
    ] {
        symlink(target, home.path(link)).unwrap();
    }
    home.ok(&["build", "inbox", "mail"]);
    let mut watching = Watching::start(&mut home.command(&["watch"]));
    let changes: [&dyn Fn(); 6] = [
        &|| home.append("../spool/ada", letter("wren")),
        &|| home.append("../spool/ben", letter("kite")),
        &|| home.put("../spool/cy", letter("plover")),
        &|| home.put("../far/cur/3", filler(3)),
        &|| symlink("../other", home.mail("other")).unwrap(),
        &|| home.put("../other/cur/4", filler(4)),
    ];
    for (change, messages) in changes.iter().zip(4..) {
        sleep(BURST);
        change();
        watching.hear(&format!("{messages} messages"));
    }
}

#[test]
fn watch_takes_up_a_source_that_another_build_added() {
    let home = Home::with_messages(&[mail("", "heron")]);
    let mut watching = Watching::start(&mut home.command(&["watch"]));
    home.put("../more/cur/1", filler(1));
    sleep(BURST);
    home.ok(&["build", "more"]);
    watching.hear("watching 2 sources");
    sleep(BURST);
    home.put("../more/cur/2", filler(2));
    watching.hear("3 messages");
}

#[test]
fn watch_is_idle_wherever_the_index_lies() {
    for (source, index) in
        [("mail", "mail/index"), ("mail/box", "mail"), ("mail", "mail"), ("mail", "alias/../alias/index")]
    {
        let home = Home::new();
        home.put("box", letter("heron"));
        symlink("mail", home.path("alias")).unwrap();
        home.ok(&["build", "--index", index, source]);
        let mut watching = Watching::start(&mut home.command(&["watch", "--index", index]));
        // Each build writes its process's number into the lock. The first few follow one another.
        let last_build = || {
            let lock = home.path(index).join("mailidx.lock").metadata().unwrap();
            (lock.ctime(), lock.ctime_nsec())
        };
        let settles = |meanwhile: &dyn Fn()| {
            (0..10).any(|_| {
                let before = last_build();
                meanwhile();
                sleep(BURST);
                last_build() == before
            })
        };
        assert!(settles(&|| {}), "{source} with {index}");
        let write_side_files = || ["box.msf", "notes.txt"].iter().for_each(|name| home.put(name, "not mail"));
        assert!(settles(&write_side_files), "{source} with {index}");
        home.append("box", letter("osprey"));
        watching.hear("2 messages");
    }
}

/// Each kind of store, with the index among them. `settled` folders are old enough to have stamps.
fn mixed_stores(settled: bool) -> Home {
    let home = Home::new();
    home.configure("ignore = ['*.bak', 'Spam']");
    for (number, name) in ["md/cur/1:2,S", "mh/1", "deep/er/1.eml", "cache/cur/3f/1"].iter().enumerate() {
        home.put(name, filler(number));
    }
    home.put("boxes/full", letter("heron"));
    home.put("boxes/empty", "");
    home.put("boxes/full.msf", "summary");
    for empty in ["md/new", "md/tmp", "bare/leaf", "cache/cur/00"] {
        fs::create_dir_all(home.mail(empty)).unwrap();
    }
    if settled {
        sleep(TICK);
    }
    home.ok(&["build", "--index", "mail/index", "mail"]);
    sleep(TICK);
    home
}

fn seems_stale(home: &Home) -> bool {
    let ran = home.run(&["search", "--index", "mail/index", "zebra"]);
    assert_eq!(ran.code, 1, "{}", ran.err);
    ran.err.contains("mailidx build")
}

#[test]
fn a_search_with_no_hits_notices_new_mail_in_any_store() {
    let places = [
        "md/new/2",
        "md/.Sub/cur/1",
        "mh/2",
        "deep/er/2.eml",
        "deep/est/of/all/1.eml",
        "bare/leaf/1.eml",
        "cache/cur/00/2",
        "cache/cur/01/3",
        "boxes/full",
        "boxes/empty",
        "boxes/dovecot",
        "top",
    ];
    let home = mixed_stores(false);
    for place in places {
        assert!(!seems_stale(&home), "before {place}");
        home.put(place, letter(place));
        assert!(seems_stale(&home), "{place}");
        sleep(TICK);
        home.ok(&["build", "--index", "mail/index"]);
        sleep(TICK);
    }
    for gone in ["mh/1", "md/cur/1:2,S", "boxes/full"] {
        fs::remove_file(home.mail(gone)).unwrap();
        sleep(TICK);
        assert!(seems_stale(&home), "{gone}");
        home.ok(&["build", "--index", "mail/index"]);
    }
    home.put("mh/.mh_sequences", "flagged: 2\n");
    assert!(seems_stale(&home));
}

#[test]
fn a_search_with_no_hits_is_not_alarmed_by_what_is_no_mail() {
    for settled in [false, true] {
        let home = mixed_stores(settled);
        for name in
            ["md/dovecot.index", "md/cur/.DS_Store", "boxes/new.msf", "deep/er/notes.txt", "fresh/notes.txt"]
        {
            home.put(name, "no mail");
        }
        for name in
            ["md/tmp/2", "md/cur/2.bak", "mh/2.bak", "Spam/cur/1", "results/.noindex", "results/cur/1"]
        {
            home.put(name, mail("", name));
        }
        fs::remove_file(home.mail("boxes/full.msf")).unwrap();
        symlink("md", home.mail("alias")).unwrap();
        sleep(TICK);
        assert!(!seems_stale(&home), "settled: {settled}");
    }
}

#[test]
fn watch_still_reads_a_pdf_after_its_binary_is_replaced() {
    let home = Home::with_messages(&[mail("", "heron")]);
    // Another process copies it, so that no fork of this one holds it open for writing.
    assert_eq!(finish(home.tool("cp").args([BINARY, "mailidx"])).code, 0);
    let mut watching = Watching::start(home.program(home.path("mailidx").to_str().unwrap()).arg("watch"));
    fs::write(home.path("upgrade"), "another program").unwrap();
    fs::rename(home.path("upgrade"), home.path("mailidx")).unwrap();
    home.put("cur/2", enclosing("", &[("a.pdf", &crate::samples::pdf(&["osprey"]))]));
    watching.hear("2 messages");
    home.expect(&[("osprey", 1)]);
}

#[test]
fn new_mail_does_not_wait_behind_the_files_that_a_converter_has_yet_to_read() {
    let home = Home::new();
    // Reading them all would take longer than `hear` waits.
    home.configure("sources = ['~/mail']\nthreads = 1\n[converters]\n'*.slow' = 'sleep 1; echo converted'");
    (0..200).for_each(|n| home.put(&format!("cur/{n}"), enclosing("", &[("a.slow", &[0, 1, n])])));
    let mut watching = Watching::start(home.tool(BINARY).arg("watch"));
    home.put("cur/new", mail("", "osprey"));
    watching.hear("201 messages");
    assert!(home.count("osprey") == 1 && (1..200).contains(&home.count("converted")));
}
