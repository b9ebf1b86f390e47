//! An index of each released format opens, answers, and can be updated.

use crate::support::*;

#[test]
fn format_1_still_answers() {
    let home = Home::new();
    copy_tree(&project_path("fixtures/format-1"), &home.path("index"));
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

/// It was written from `fixtures/mail` and 2,000 other messages, of which one was then deleted and 60 added.
#[test]
fn format_2_still_answers_and_knows_its_mail() {
    let home = Home::new();
    copy_tree(&project_path("fixtures/format-2"), &home.path("index"));
    copy_tree(&project_path("fixtures/mail"), &home.path("mail"));
    home.ok(&["check"]);
    assert_eq!([home.stat("segments"), home.stat("messages")], [2, 2066]);
    let answers = [
        ("tornadoes", 3),
        ("content:chimney mime:pdf has:attachment is:unread", 1),
        ("thread:storm@example.com", 2),
        ("label:travel 北京", 1),
        ("brûler", 1),
        ("🎉 sender:dee@example.org deliveredto:shop@", 20),
        ("from:quill5", 294),
        ("17 -body:17 -subject:17 -from:17 in:bulk", 52),
        ("own5 OR own2050", 2),
        ("own3", 0),
    ];
    home.expect(&answers);
    home.ok(&["move", "/srv/mail/demo", "mail"]);
    assert_eq!(home.ok(&["search", "-filler"]).out, Home::with_fixtures().ok(&["search", "*"]).out);

    home.put("box", fillers(5000..5600));
    home.build();
    assert_eq!(home.stat("segments"), 1);
    home.expect(&answers);
}

/// It was written from `fixtures/mail`, `spellings.mbox`, `packed` and 2,000 other messages, of which one was then
/// deleted and 40 added. A converter read the voice mail.
#[test]
fn format_3_still_answers_and_knows_its_mail() {
    let home = Home::new();
    copy_tree(&project_path("fixtures/format-3"), &home.path("index"));
    copy_tree(&project_path("fixtures/packed"), &home.path("packed"));
    home.ok(&["check"]);
    assert_eq!([home.stat("segments"), home.stat("messages")], [3, 2051]);
    let answers = [
        ("tornadoes", 3),
        ("content:chimney mime:pdf has:attachment is:unread", 1),
        ("wifi", 1),
        ("label:coast lighthouse", 1),
        ("sun in:bulk", 292),
        ("own5 OR own2030", 2),
        ("own3", 0),
    ];
    home.expect(&answers);

    std::fs::copy(project_path("fixtures/spellings.mbox"), home.path("spellings.mbox")).unwrap();
    home.ok(&["move", "/srv/mail/spellings.mbox", "spellings.mbox"]);
    home.expect(&[("link:heronshare.example", 1), ("2025550143", 1)]);

    // These are read back from a zip, from a PST inside it, and from the kept text.
    home.configure("[converters]\n'*.voice' = 'echo please ring the chandler'");
    home.ok(&["move", "/srv/mail/packed", "packed"]);
    for phrase in ["lighthouse opens", "harbour dues are paid", "ring the chandler"] {
        assert!(home.ok(&["search", &format!("\"{phrase}\"")]).out.contains(phrase), "{phrase}");
    }

    home.put("box", fillers(5000..5600));
    home.build();
    assert_eq!(home.stat("segments"), 1);
    home.expect(&answers);
}
