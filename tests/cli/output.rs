//! What is printed, and what happens when the mail has changed since the build.

use std::fs;
use std::process::Stdio;

use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::support::*;

#[test]
fn json_has_the_promised_keys() {
    let message = mail("Message-ID: <1@x>\nTo: \"Roe, Ben\" <ben@example.net>, cy@example.com", "a heron");
    let home = Home::with(&[("box", &mbox(SEPARATOR, &[mail("", "other"), message]))]);
    let found = home.json(&["search", "--format", "json", "heron"]);
    let offset = SEPARATOR.len() + mail("", "other").len() + 1;
    let expected = json!([{
        "id": "1@x", "date": "2024-03-05T10:00:00Z", "from": "Ada Quill <ada@example.org>",
        "to": "\"Roe, Ben\" <ben@example.net>, cy@example.com", "subject": "note",
        "cc": "", "snippet": "a heron", "snippet_from": null, "attachments": [], "flags": ["unread"],
        "thread": found[0]["thread"].as_str().unwrap(), "missing": [],
        "locations": [{"path": home.mail("box"), "folder": "box", "offset": offset}],
    }]);
    assert_eq!(found, expected);
    assert_eq!(home.json(&["search", "--format", "jsonl", "heron"]), expected[0]);
    let none = home.run(&["search", "--format", "json", "kite"]);
    let err = "mailidx: no mail has `kite`; --loose finds the closest messages\n".into();
    assert_eq!(none, Ran { code: 1, out: "[]\n".into(), err });
    assert_eq!(
        home.ok(&["search", "--format", "files0", "*"]).out,
        format!("{}\0", home.mail("box").display())
    );
}

#[test]
fn a_snippet_prefers_the_authors_own_words() {
    let quoted = "Ben wrote:\n> the heron left\n\nMy own heron stayed.\n\
        -----Original Message-----\nolder heron and kite";
    let home = Home::with_messages(&[mail("", quoted)]);
    let snippet =
        |query| home.json(&["search", "--format", "json", query])[0]["snippet"].as_str().unwrap().to_owned();
    assert_eq!([snippet("heron"), snippet("from:ada")], ["My own heron stayed."; 2]);
    assert!(snippet("kite").ends_with("older heron and kite"));
}

#[test]
fn text_fits_the_width_and_marks_matches() {
    let wide = "北京会议".repeat(40);
    let home = Home::with_messages(&[mail(
        format!("Subject: {wide}\nFrom: {wide} <m@example.cn>"),
        format!("heron {wide}"),
    )]);
    for columns in [20, 41, 80, 200] {
        let out = finish(home.command(&["search", "heron"]).env("COLUMNS", columns.to_string())).out;
        assert!(
            out.lines().count() == 2 && out.lines().all(|line| line.width() <= columns),
            "{columns}: {out}"
        );
    }
    let coloured = |no_color: &str| {
        finish(home.command(&["search", "herons"]).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color)).out
    };
    assert!(coloured("").contains("\x1b[1;31mheron\x1b[0m") && !coloured("1").contains('\x1b'));
}

#[test]
fn text_from_mail_stays_text() {
    let evil = "=?utf-8?q?a=1B[2J=0Ab=E2=80=AEc=C2=9Bd=07?=";
    let message = mail(
        format!("Subject: {evil}\nFrom: {evil} <e@example.org>\nMessage-ID: <x\x1b[2Jy@z>"),
        "heron \x1b]0;title\x07 \u{202e}x",
    );
    let home = Home::with(&[("cur/a\nb\x1b[2J:2,S", &message), ("not\x1b[2Jmail", b"x")]);
    let search = |format| vec!["search", "heron", "--format", format];
    for (args, lines) in [
        (search("text"), 2),
        (search("jsonl"), 1),
        (search("ids"), 1),
        (search("files"), 1),
        (vec!["contacts", "e@"], 1),
        (vec!["show", "heron"], 8),
        (vec!["build", "--full", "-v"], 0),
    ] {
        let ran = home.ok(&args);
        assert_eq!(ran.out.lines().count(), lines, "{args:?}: {}", ran.out);
        assert!(!(ran.out + &ran.err).contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{args:?}");
    }
    assert_eq!(home.json(&search("json"))[0]["subject"], "a\x1b[2J\nb\u{202e}c\u{9b}d\x07");
}

#[test]
fn mbox_output_reads_back_the_same() {
    let tricky = mail("", format!("heron\n\n{SEPARATOR}Subject: inner\n\n>From quoted\n>>From twice"));
    let home = Home::with_messages(&[tricky.clone(), mail("", "osprey")]);
    let copy = Home::with(&[("box", home.ok(&["search", "--format", "mbox", "*"]).out.as_bytes())]);
    copy.expect(&[("*", 2)]);
    assert_eq!(copy.ok(&["show", "--raw", "heron"]).out.as_bytes(), tricky);
}

#[test]
fn a_results_folder_is_only_ever_ours() {
    let home = Home::with(&[
        ("cur/1:2,FS", &mail("", "heron")),
        ("box", &mbox(SEPARATOR, &[mail("", "heron osprey")])),
    ]);
    home.ok(&["search", "--to-maildir", "mail/found", "heron"]);
    let results = files_in(&home.mail("found/cur"));
    let (links, copies): (Vec<_>, Vec<_>) = results.iter().partition(|file| file.is_symlink());
    assert!(
        fs::read_link(links[0]).unwrap() == home.mail("cur/1:2,FS")
            && links[0].to_string_lossy().ends_with(":2,FS")
    );
    assert_eq!(fs::read(copies[0]).unwrap(), mail("", "heron osprey"));

    home.put("found/cur/saved", mail("", "kite"));
    home.ok(&["search", "--to-maildir", "mail/found", "osprey"]);
    assert!(files_in(&home.mail("found/cur")).len() == 2 && home.mail("found/cur/saved").exists());
    home.build();
    home.expect(&[("kite OR in:found", 0)]);
    home.put(".noindex", "");
    home.refuses(&["search", "--to-maildir", "mail", "heron"], &["did not put there"]);
    assert!(home.mail("cur/1:2,FS").exists());
}

#[test]
fn contacts_come_most_used_first() {
    let home = Home::with_fixtures();
    assert_eq!(
        home.ok(&["contacts", "-n", "2"]).out,
        "ada@example.org\tAda Quill\nmia.stone@weather.example.com\tMia Stone\n"
    );
    assert_eq!(
        home.ok(&["contacts", "--format", "mutt", "LEFE"]).out,
        "mailidx found 1 contact\nzoe@example.fr\tZoë Lefèvre\n"
    );
    assert_eq!(
        home.json(&["contacts", "--format", "json", "ben"]),
        json!([{"address": "ben@example.net", "name": "Ben Roe", "count": 2}])
    );
    assert_eq!(home.run(&["contacts", "tone"]).code, 1);
}

#[test]
fn a_timeline_shows_empty_months_too() {
    let out = Home::with_fixtures().ok(&["search", "--timeline", "*"]).out;
    let rows: Vec<_> = out.lines().map(|line| line.trim_end_matches(|c: char| !c.is_ascii_digit())).collect();
    assert_eq!(
        rows,
        ["2023-12  2", "2024-01  0", "2024-02  1", "2024-03  0", "2024-04  0", "2024-05  3", "2024-06  1"]
    );
}

#[test]
fn a_renamed_file_is_found() {
    let home = Home::with(&[("new/1.h", &mail("", "grey heron")), ("cur/2.h:2,S", &mail("", "osprey"))]);
    home.rename("new/1.h", "cur/1.h:2,FS");
    assert_eq!(
        home.ok(&["search", "--format", "files", "heron"]).out.trim(),
        home.mail("cur/1.h:2,FS").to_str().unwrap()
    );
    assert_eq!(
        home.json(&["search", "--format", "json", "\"grey heron\""])[0]["flags"],
        json!(["read", "flagged"])
    );
}

#[test]
fn a_lost_message_is_reported_and_never_replaced() {
    let [heron, crane] = ["heron", "crane"].map(|bird| mail("Message-ID: <same@x>", bird));
    let home = Home::with(&[
        ("box", &mbox(SEPARATOR, &[heron, crane.clone()])),
        ("cur/1", &mail("", "osprey")),
        ("cur/2", &mail("", "kite")),
    ]);
    home.put("box", mbox(SEPARATOR, &[crane]));
    fs::remove_file(home.mail("cur/1")).unwrap();
    for format in ["text", "files", "mbox"] {
        home.refuses(&["search", "heron", "--format", format], &["/box", "changed since", "mailidx build"]);
        home.refuses(&["search", "osprey", "--format", format], &["cur/1", "gone since"]);
    }
    let ran = home.ok(&["search", "osprey OR kite"]);
    assert!(ran.out.contains("kite") && ran.err.contains("cur/1"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let home = Home::with(&[("box", &fillers(0..1000))]);
    let mut child =
        home.command(&["show", "*"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
