//! Later builds: what they read, what they rewrite, and that they end where a fresh build would.

use std::fs;
use std::os::unix::fs::FileExt;

use crate::support::*;

#[test]
fn new_mail_goes_into_a_small_segment_and_other_changes_recode_nothing() {
    let home = Home::with(&[
        ("box", &fillers(0..2000)),
        ("a/new/1.h", &mail("", "heron")),
        ("a/cur/2.h:2,", &mail("", "osprey")),
    ]);
    let lists = home.index_files(".lists");
    home.rename("a/new/1.h", "b/cur/1.h:2,FS");
    home.rename("box", "renamed");
    fs::remove_file(home.mail("a/cur/2.h:2,")).unwrap();
    assert!(home.build().contains("(0 new"));
    assert_eq!(home.index_files(".lists"), lists);
    home.expect(&[("heron in:b is:flagged", 1), ("osprey OR in:a OR in:box", 0), ("in:renamed", 2000)]);

    home.append("renamed", fillers(2000..2003));
    assert!(home.build().contains("(3 new"));
    assert!(home.stat("segments") == 2 && home.index_files(".lists")[0] == lists[0]);
    home.expect(&[("filler", 2003), ("\"filler own2002\"", 1)]);
}

#[test]
fn a_rename_is_not_parsed() {
    let home = Home::with(&[("new/1.h", &mail("", "heron")), ("cur/2.h", &mail("", "kite"))]);
    // A build that opened the file would see the other bird.
    let modified = home.mail("new/1.h").metadata().unwrap().modified().unwrap();
    home.put("new/1.h", mail("", "crane"));
    fs::File::open(home.mail("new/1.h")).unwrap().set_modified(modified).unwrap();
    home.rename("new/1.h", "cur/1.h:2,S");
    home.build();
    home.expect(&[("heron is:read", 1), ("crane", 0)]);
}

#[test]
fn a_large_mbox_is_read_again_if_edited_and_from_its_old_end_if_it_grew() {
    let padding = mail("Content-Type: image/png", "A".repeat(9 << 20));
    let before =
        mbox(SEPARATOR, &[mail("", format!("{}heron", " ".repeat(100_000))), padding, mail("", "kite")]);
    let home = Home::with(&[("box", &before)]);
    let heron = before.windows(5).position(|word| word == b"heron").unwrap();
    let edit = |bird: &[u8]| {
        fs::OpenOptions::new()
            .write(true)
            .open(home.mail("box"))
            .unwrap()
            .write_all_at(bird, heron as u64)
            .unwrap()
    };
    edit(b"stork");
    home.build();
    home.expect(&[("*", 3), ("stork", 1)]);

    // A build that read the file from its start would see this bird.
    edit(b"crane");
    home.append("box", mbox(SEPARATOR, &[mail("", "osprey")]));
    home.build();
    home.expect(&[("*", 4), ("osprey", 1), ("crane", 0)]);
}

#[test]
fn a_message_that_was_still_arriving_is_read_again() {
    let whole = mbox(SEPARATOR, &[mail("", "kite"), mail("", "heron and osprey")]);
    let (start, end) = whole.split_at(whole.len() - 8);
    let home = Home::with(&[("box", start)]);
    home.append("box", end);
    home.build();
    home.expect(&[("*", 2), ("heron osprey", 1)]);
}

#[test]
fn a_missing_source_keeps_its_entries_until_it_is_forgotten() {
    let home = Home::new();
    home.put("disk/cur/1", mail("", "heron"));
    home.put("laptop/cur/1", mail("", "osprey"));
    home.ok(&["build", "mail/disk", "mail/laptop"]);
    home.rename("disk", "unplugged");
    assert!(home.ok(&["build"]).err.contains("disk: the source is missing"));
    home.expect(&[("*", 2)]);
    home.refuses(&["forget", "mail/other"], &["not a source"]);
    home.ok(&["forget", "mail/disk/"]);
    assert!(!home.ok(&["build"]).err.contains("missing"));
    home.expect(&[("heron", 0), ("osprey", 1)]);
    home.ok(&["forget", "mail/laptop"]);
    home.expect(&[("*", 0)]);
}

#[test]
fn a_small_budget_gives_more_segments_and_the_same_answers() {
    let home = Home::new();
    home.put("box", [fillers(0..3000), fillers(0..100)].concat());
    home.configure("memory_mb = 1");
    home.build();
    let segments = home.stat("segments");
    let answers = home.ok(&["search", "--format", "jsonl", "w0 -w36"]);
    home.configure("");
    home.build();
    assert!(segments > 2 && home.stat("segments") == 1);
    assert!(home.ok(&["search", "--format", "jsonl", "w0 -w36"]) == answers);
    home.expect(&[("*", 3000)]);
}

/// Mail in two Maildirs and an mbox, changed at random.
struct History {
    home: Home,
    random: fastrand::Rng,
    files: Vec<String>,
    boxed: Vec<Vec<u8>>,
    names: usize,
}

impl History {
    /// Drawn from few enough that copies, replies and replies to deleted mail all occur.
    fn message(&mut self) -> Vec<u8> {
        let n = self.random.usize(..900);
        [format!("In-Reply-To: <f{}@example.org>\n", n * 7 % 1100).into_bytes(), filler(n)].concat()
    }

    fn name(&mut self, unique: Option<&str>) -> String {
        self.names += 1;
        let unique = unique.map_or_else(|| format!("{}.host", self.names), String::from);
        let place = self
            .random
            .choice(["a/cur/#:2,S", "a/cur/#:2,FS", "a/new/#", "b/cur/#:2,", "b/cur/#:2,RS"])
            .unwrap();
        place.replace('#', &unique)
    }

    fn change(&mut self, kind: u8) {
        let file = self.random.usize(..self.files.len().max(1));
        let entry = self.random.usize(..self.boxed.len().max(1));
        match kind {
            0 | 1 => {
                let (name, message) = (self.name(None), self.message());
                self.home.put(&name, message);
                self.files.push(name);
            }
            2 => {
                let message = [b"X-Mozilla-Status: 0000\n".to_vec(), self.message()].concat();
                self.home.append("box", mbox(SEPARATOR, std::slice::from_ref(&message)));
                self.boxed.push(message);
            }
            3 if self.files.len() > 1 => {
                fs::remove_file(self.home.mail(&self.files.swap_remove(file))).unwrap()
            }
            4 => {
                let old = self.files[file].clone();
                self.files[file] = self.name(old.split(['/', ':']).nth(2));
                self.home.rename(&old, &self.files[file]);
            }
            5 | 6 if self.boxed.len() > 1 => {
                if kind == 5 {
                    self.boxed.remove(entry);
                } else {
                    self.boxed[entry]["X-Mozilla-Status: 000".len()] = self.random.choice(*b"159").unwrap();
                }
                self.home.put("box", mbox(SEPARATOR, &self.boxed));
            }
            _ => {}
        }
    }
}

#[test]
fn any_history_ends_where_a_fresh_build_does() {
    for seed in 0..3 {
        let mut history = History {
            home: Home::new(),
            random: fastrand::Rng::with_seed(seed),
            files: Vec::new(),
            boxed: Vec::new(),
            names: 0,
        };
        history.home.put("box", "");
        (0..400).for_each(|n| history.change((n % 3) as u8));
        let mut most_segments = 0;
        for step in 0..25 {
            let favourite = history.random.u8(..7);
            for _ in 0..history.random.choice([1, 1, 2, 5, 60]).unwrap() {
                let kind = if history.random.bool() { favourite } else { history.random.u8(..7) };
                history.change(kind);
            }
            let home = &history.home;
            home.build();
            home.ok(&["build", "--full", "--index", "fresh", "mail"]);
            for args in [
                &["search", "--format", "jsonl", "--threads", "*"][..],
                &["search", "--format", "files", "w0 is:unread -in:b"],
                &["contacts", "--format", "json"],
            ] {
                assert!(
                    home.run(args) == home.run(&[args, &["--index", "fresh"]].concat()),
                    "seed {seed}, step {step}: {args:?}"
                );
            }
            let fresh = home.json(&["stats", "--json", "--index", "fresh"])["index_bytes"].as_u64().unwrap();
            assert!(home.stat("index_bytes") * 100 <= fresh * 115, "seed {seed}, step {step}");
            most_segments = most_segments.max(home.stat("segments"));
        }
        assert!(most_segments > 1);
        history.home.ok(&["check"]);
    }
}

#[test]
fn the_numbers_in_date_headers_are_words_before_and_after_a_merge() {
    let mut random = fastrand::Rng::with_seed(12);
    let mut headers = Vec::new();
    let mut dated = |count: usize| {
        let message = |_| {
            let day = random.u8(1..29);
            let [hour, minute, second] = [24, 60, 60].map(|limit| random.u8(..limit));
            // Some have no second, and some a zone that moves the minute.
            let header = match random.u8(..8) {
                0 => format!("Date: {day} Feb 2024 {hour:02}:{minute:02} +0100"),
                1 => format!("Date: {day:02} Feb 2024 {hour:02}:{minute:02}:{second:02} +0530"),
                _ => format!("Date: {day} Feb 2024 {hour:02}:{minute:02}:{second:02} +0100"),
            };
            headers.push(header.clone());
            mail(header, format!("own{}", headers.len()))
        };
        mbox(SEPARATOR, &(0..count).map(message).collect::<Vec<_>>())
    };
    let (first, second) = (dated(1500), dated(500));
    let home = Home::with(&[("box", &first)]);
    for held in [1500, 2000] {
        let having = |test: &dyn Fn(&str) -> bool| {
            headers[..held].iter().filter(|header| header.split([' ', ':', '+']).any(test)).count()
        };
        for word in ["00", "07", "7", "28", "30", "59"] {
            assert_eq!(home.count(word), having(&|own| own == word), "{word} of {held}");
        }
        assert_eq!(home.count("4*"), having(&|own| own.starts_with('4')));
        assert_eq!(
            home.count("10:30"),
            headers[..held].iter().filter(|header| header.contains("10:30")).count()
        );
        assert!(home.ok(&["check"]).code == 0 && home.stat("segments") == 1);
        home.put("more", &second);
        home.build();
    }
}
