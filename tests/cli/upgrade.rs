//! Indexes that release 1 wrote answer at once, and the first build brings them up to date.

use std::fs;

use crate::support::*;

const FIXTURE: &str = "fixtures/format-1-with-mail";
/// The source of these is not in the fixture, and stands for a disk that is never plugged in.
const FILLERS: usize = 2700;

fn old_index(codec: &str) -> Home {
    let home = Home::new();
    copy_tree(&project_path(FIXTURE).join("mail"), &home.path("mail"));
    copy_tree(&project_path(FIXTURE).join(codec), &home.path("index"));
    home.ok(&["check"]);
    home.expect(&[("heron", 1), ("filler", FILLERS), ("swift", 0)]);
    home.ok(&["move", "/srv/mail", "mail"]);
    home
}

fn everything(home: &Home, index: &str) -> String {
    home.ok(&["search", "--index", index, "--format", "jsonl", "--threads", "--", "-filler"]).out
}

#[test]
fn every_hit_of_release_1_is_found_and_shown() {
    let answers = fs::read_to_string(project_path(FIXTURE).join("answers.tsv")).unwrap();
    for codec in ["primed", "tca"] {
        let home = old_index(codec);
        for (query, expected) in answers.lines().map(|line| line.split_once('\t').unwrap()) {
            let found = home.ids(&["--", query]);
            let found: Vec<_> = found.iter().map(|id| if id.is_empty() { "-" } else { id }).collect();
            assert_eq!(found.join(" "), expected, "{query}");
        }
        for command in [&["search"][..], &["show"], &["search", "--format", "files"]] {
            assert_eq!(home.ok(&[command, &["--", "-filler"]].concat()).err, "");
        }
        assert_eq!(home.ids(&["--", "-filler"]).len(), 16);
        assert!(home.run(&["search", "chimney"]).err.contains("earlier release"));
    }
}

#[test]
fn another_message_in_an_old_rows_place_is_still_noticed() {
    let home = old_index("tca");
    let path = home.mail("laptop/notes/2");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace("<numbered@", "<replaced@")).unwrap();
    for format in ["text", "files"] {
        home.refuses(&["search", "finch", "--format", format], &["notes/2", "changed since"]);
    }
}

#[test]
fn the_first_build_rereads_and_ends_where_a_fresh_one_does() {
    for (codec, full) in [("primed", &[][..]), ("tca", &["--full"])] {
        let home = old_index(codec);
        let said = home.ok(&[&["build"], full].concat()).err;
        assert_eq!(said.lines().filter(|line| line.contains("rereading the mail")).count(), 1, "{said}");
        assert!(said.contains("earlier release") && said.contains("bulk: the source is missing"), "{said}");
        home.ok(&["build", "--index", "fresh", "mail/laptop", "mail/disk"]);
        assert_eq!(everything(&home, "index"), everything(&home, "fresh"));
        home.expect(&[("chimney cigüeña", 0), ("chimney OR cigüeña OR quince", 3), ("filler", FILLERS)]);
        assert!(!home.ok(&["build"]).err.contains("rereading"));
        home.ok(&["check"]);
    }
}

#[test]
fn a_missing_source_keeps_its_entries_and_is_reread_when_it_is_back() {
    let home = old_index("primed");
    home.rename("disk", "unplugged");
    home.ok(&["build"]);
    // The crane is on the disk and on the laptop, and is one message all along.
    home.expect(&[
        ("albatross", 1),
        ("crane", 1),
        ("crane in:box in:inbox", 1),
        ("thread:plain@example.org", 3),
    ]);
    home.rename("unplugged", "disk");
    assert_eq!(home.ids(&["\"albatross glides\""]), ["away"]);
    assert!(home.ok(&["build"]).err.contains("(1 new"));
    home.ok(&["build", "--index", "fresh", "mail/laptop", "mail/disk"]);
    assert_eq!(everything(&home, "index"), everything(&home, "fresh"));
}

#[test]
fn a_killed_upgrade_leaves_the_old_index_or_the_new() {
    for round in 0..4 {
        let home = old_index("tca");
        home.kill_after_writing(&["build"], round);
        home.ok(&["check"]);
        let counts = ["chimney", "quince", "*"].map(|query| home.count(query));
        assert!(counts == [0, 0, FILLERS + 16] || counts == [1, 1, FILLERS + 17], "{counts:?}");
        home.ok(&["build"]);
        home.expect(&[("chimney", 1), ("*", FILLERS + 17)]);
    }
}

#[test]
fn an_old_index_can_be_encrypted_before_it_is_rebuilt() {
    let home = old_index("primed");
    home.ok(&["encrypt", "--key-file", "key"]);
    home.configure("key_file = '~/key'");
    home.expect(&[("\"grey heron\"", 1), ("filler", FILLERS)]);
    home.ok(&["check"]);
}

#[test]
fn a_changed_setting_rereads_what_is_in_reach() {
    let home = Home::new();
    for source in ["a", "b"] {
        home.put(
            &format!("{source}/cur/1"),
            enclosing(&format!("Subject: {source}"), &[("notes.txt", b"quince")]),
        );
    }
    home.ok(&["build", "mail/a", "mail/b"]);
    home.rename("b", "unplugged");
    home.configure("attachments = false");
    assert!(home.ok(&["build"]).err.contains("`attachments` has changed"));
    home.expect(&[("quince", 1), ("*", 2)]);
    home.rename("unplugged", "b");
    home.ok(&["build"]);
    home.expect(&[("quince", 0), ("filename:notes", 2)]);
}
