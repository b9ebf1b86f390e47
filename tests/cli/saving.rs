//! `attachments`, and what the other commands say of attachments.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use serde_json::json;

use crate::support::*;

#[test]
fn a_hit_quotes_and_names_its_attachment() {
    let files: [(&str, &[u8]); 2] = [("map.png", b"\x89PNG\r\n\x1a\n"), ("plan.txt", b"plant the quince")];
    let home = Home::with_messages(&[enclosing("Cc: cy@example.com\nMessage-ID: <1@x>", &files)]);
    let hit = &home.json(&["search", "--format", "json", "quince"])[0];
    assert_eq!(
        [&hit["snippet"], &hit["snippet_from"], &hit["cc"]],
        ["plant the quince", "plan.txt", "cy@example.com"]
    );
    assert_eq!(
        hit["attachments"][1],
        json!({"name": "plan.txt", "type": "application/octet-stream", "size": 16})
    );
    assert!(home.ok(&["search", "quince"]).out.contains("plan.txt: plant the quince"));
    assert!(
        home.ok(&["show", "quince"]).out.contains("Attachment: plan.txt (application/octet-stream, 16 B)")
    );
    assert_eq!(
        home.json(&["attachments", "--format", "jsonl", "--name", "*.TXT", "-kite"]),
        json!({"id": "1@x", "date": "2024-03-05T10:00:00Z", "name": "plan.txt", "type": "application/octet-stream", "size": 16})
    );
    let listed = home.ok(&["attachments", "quince"]).out;
    assert!(listed.starts_with("2024-03-05  Ada Quill") && listed.lines().count() == 2, "{listed}");
    let none = home.run(&["attachments", "--format", "json", "--name", "*.pdf", "--", "quince"]);
    assert!(none.code == 1 && none.out == "[]\n" && none.err.contains("--name"), "{none:?}");
}

#[test]
fn show_gives_the_targets_of_links() {
    let page = r#"<p>Book <a href="https://ferries.example.com/book?day=3">a crossing</a></p>"#;
    let shown = Home::with_messages(&[mail("Content-Type: text/html", page)]).ok(&["show", "crossing"]).out;
    assert!(
        shown.ends_with(
            "Book a crossing[1]\n\nLinks:\n  [1] a crossing: https://ferries.example.com/book?day=3\n"
        ),
        "{shown}"
    );
}

#[test]
fn a_saved_file_is_plain_and_in_its_folder_and_overwrites_nothing() {
    let long = format!("{}.pdf", "é".repeat(300));
    let names = [
        "../../escape.txt",
        "/etc/x",
        "C:\\\\a\\\\b.doc",
        "..",
        ".bashrc",
        "-rf",
        "=?utf-8?q?a=1B[2J=0A=E2=80=AEb?=",
        &long,
        "mine",
        "link",
        "dir",
        "twin",
        "twin",
    ];
    let contents: Vec<Vec<u8>> = (0..names.len() as u8).map(|n| vec![0, 255, b'\r', b'\n', n]).collect();
    let files: Vec<(&str, &[u8])> = names.into_iter().zip(contents.iter().map(Vec::as_slice)).collect();
    let home = Home::with_messages(&[enclosing("", &files), enclosing("Subject: again", &files[11..])]);
    let out = home.path("a/out");
    fs::create_dir_all(out.join("dir")).unwrap();
    fs::write(out.join("mine"), "mine").unwrap();
    symlink(home.path("target"), out.join("link")).unwrap();

    let printed = [(); 2].map(|()| home.ok(&["attachments", "--save", "~/a/out", "*"]).out);
    assert_eq!(printed[0], printed[1]);
    let mut saved = Vec::new();
    for path in printed[0].lines().map(std::path::Path::new) {
        let (name, file) = (path.file_name().unwrap().to_str().unwrap(), path.symlink_metadata().unwrap());
        assert!(path.parent() == Some(&out) && file.is_file() && file.permissions().mode() & 0o177 == 0);
        assert!(!name.starts_with(['.', '-']) && !name.contains(['\x1b', '\u{202e}']), "{name}");
        saved.push(fs::read(path).unwrap());
    }
    saved.sort();
    assert_eq!(saved, contents);
    assert_eq!(files_in(&out).len(), names.len() + 3);
    assert!(fs::read(out.join("mine")).unwrap() == b"mine" && !home.path("target").exists());
}
