//! An index of each released format opens, answers, and can be updated.

use std::fs;

use crate::support::*;

#[test]
fn format_1_still_answers() {
    let home = Home::new();
    fs::create_dir(home.path("index")).unwrap();
    for file in files_in(format!("{PROJECT}/fixtures/format-1").as_ref()) {
        fs::copy(&file, home.path("index").join(file.file_name().unwrap())).unwrap();
    }
    home.ok(&["check"]);
    assert_eq!([home.stat("segments"), home.stat("messages")], [2, 1708]);
    let answers = [
        ("tornadoes", 3),
        ("from:mia.stone@weather.example.com", 2),
        ("thread:storm@example.com", 2),
        ("is:flagged", 1),
        ("has:attachment is:unread", 1),
        ("label:travel 北京", 1),
        ("in:sent date:2024-05", 1),
        ("filler", 1701),
        ("own5 OR own1700", 2),
        ("own3", 0),
    ];
    home.expect(&answers);

    // Its own sources are not on this machine, so they keep their entries while new mail forces a merge.
    home.put("box", fillers(5000..5400));
    home.build();
    assert_eq!(home.stat("segments"), 1);
    home.expect(&answers.map(|(query, hits)| (query, hits + if query == "filler" { 400 } else { 0 })));
}
