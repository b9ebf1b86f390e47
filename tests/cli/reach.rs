//! Parts of words, regular expressions, other languages, and the other forms that people type.

use crate::support::*;

fn with_bodies(bodies: &[&str]) -> Home {
    Home::with_messages(&bodies.iter().map(|body| mail("", body)).collect::<Vec<_>>())
}

/// The matches of the first hit's snippet, as they are coloured.
fn highlighted(home: &Home, query: &str) -> Vec<String> {
    let out = finish(home.command(&["search", "-n", "1", query]).env("CLICOLOR_FORCE", "1")).out;
    let mut screen = screen_of(3, 400);
    screen.process(out.replace('\n', "\r\n").as_bytes());
    let cells = (0..400).filter_map(|column| screen.screen().cell(1, column));
    let marked: String = cells
        .map(|cell| if cell.bold() || cell.is_wide_continuation() { cell.contents() } else { "\n" })
        .collect();
    marked.lines().filter(|word| !word.is_empty()).map(String::from).collect()
}

#[test]
fn parts_of_words_are_found_in_long_words_and_in_any_field() {
    let home = Home::with_messages(&[
        mail("", "Ihre Telekommunikationsabschlussrechnung ist da"),
        mail("", "Telekommunikationsabschlussbericht Rechnungsnummer"),
        mail("Subject: Stromrechnung\nFrom: Jo Oakridge <jo@x.org>", "parcel 1Z999AA10123456784417755GB"),
        enclosing("", &[("gasrechnung.txt", b"Wasserrechnung")]),
    ]);
    home.expect(&[
        ("*rechnung", 3),
        ("*rechnung*", 4),
        ("*abschluss*", 2),
        ("*417755*", 1),
        ("*417755", 0),
        ("subject:*rechnung", 1),
        ("from:*ridge", 1),
        ("filename:*rechnung.txt", 1),
        ("content:*rechnung", 1),
        ("-*rechnung", 1),
        ("\"*rechnung\"", 0),
    ]);
}

#[test]
fn regular_expressions_see_what_the_lists_leave_out() {
    let home = Home::with_messages(&[
        mail("Subject: =?utf-8?q?Gr=C3=BCne_Heide?=", "see https://x.example/?order=55-0142 now"),
        mail("", "first line\r\norder 55-0143\r\nSupercalifragilisticexpialidocious"),
        mail("", "in /usr/lib and /tmp/ too (a|b)"),
        enclosing("", &[("a.txt", b"ticket QX-77")]),
    ]);
    home.expect(&[
        (r"/55-014\d/", 2),
        (r"/^order \d+-\d+$/", 1),
        ("/expiali/", 1),
        ("subject:/^GRÜNE h/", 1),
        ("body:/heide/", 0),
        (r"/qx-\d\d/", 1),
        (r"(/\(a\|b\)/ | /first (line|row)/) -/tmp/", 1),
        ("from:/quill <ada@/", 4),
        ("/usr/lib /tmp/", 1),
        ("/usr/lib", 1),
        ("first / line / order", 1),
        ("/./", 4),
    ]);
    for (query, column, cause) in [
        ("a /b(c/", 5, "unclosed group"),
        ("subject:/é[z-a]/", 12, "invalid character class range"),
        (r"/(a)\1/", 5, "backreferences"),
        (r"/(\w{900}){900}/", 2, "over 10 MB"),
    ] {
        let ran = home.run(&["count", query]);
        assert!(
            ran.code == 2 && ran.err.contains(cause) && ran.err.contains(&format!("column {column}\n")),
            "{}",
            ran.err
        );
    }
}

const LETTERS: [(&str, &str, &str); 16] = [
    ("rechnung", "Rechnungen", "Anbei die Rechnungen für den Mai, bitte prüfen Sie alles."),
    ("envoyer", "envoyées", "Les pièces vous seront envoyées demain par notre service."),
    ("reunión", "reuniones", "Las reuniones de esta semana son en la oficina que está junto al mercado."),
    ("fattura", "fatture", "Le fatture sono allegate alla presente, grazie per la pazienza."),
    ("informação", "informações", "Seguem as informações que você pediu na semana passada."),
    ("factuur", "facturen", "De facturen zijn bijgevoegd, ik hoor graag of het klopt."),
    ("räkning", "räkningarna", "Jag har betalat räkningarna och skickar kvittot till dig."),
    ("aftale", "aftalerne", "Jeg har læst aftalerne og sender dem til dig i morgen."),
    ("søknad", "søknadene", "Vi har mottatt søknadene og vil svare deg etter helgen."),
    ("lasku", "laskuissa", "Näissä laskuissa on virhe, mutta korjaamme sen tänään."),
    ("számla", "számlákat", "Kérem, hogy küldje el a számlákat a hét végéig."),
    ("document", "documentele", "Vă rugăm să trimiteți documentele până mâine, pentru că este târziu."),
    ("kitap", "kitapları", "İstediğiniz kitapları yarın size göndereceğim, çok teşekkürler."),
    ("договор", "договора", "Копия договора во вложении."),
    ("كتاب", "الكتاب", "أرسلت الكتاب أمس"),
    ("புத்தகம்", "புத்தகங்கள்", "புத்தகங்கள் வந்தன"),
];

#[test]
fn each_language_finds_its_own_forms_and_none_in_english() {
    let english =
        "We care about the poet and the wine from Los Angeles, and José will pay for the Café du Monde.";
    let bodies: Vec<&str> = LETTERS.iter().map(|letter| letter.2).chain([english, "Rechnungen"]).collect();
    let home = with_bodies(&bodies);
    let check = || {
        for (typed, written, body) in LETTERS {
            let hits = home.json(&["search", "--format", "json", typed]);
            assert!(hits.as_array().unwrap().len() == 1 && hits[0]["snippet"] == body, "{typed}: {hits}");
            assert_eq!(home.count(&format!("+{typed}")), 0, "{typed}");
            if typed.starts_with(|c: char| c < '\u{600}') {
                assert_eq!(highlighted(&home, typed), [written]);
            }
        }
        home.expect(&[("car", 0), ("win", 0), ("reunion", 1), ("szamla", 1), ("rechnung NEAR/3 mai", 1)]);
    };
    check();
    // A merge reads no mail, and must keep the languages.
    home.ok(&["build", "--codec", "tca"]);
    check();
}

#[test]
fn a_message_may_have_two_languages_and_long_words() {
    let reply = "Thanks, I will take care of this today and you should have it by Friday.\n\n\
        > Anbei die Haftpflichtversicherungen, die wir für Sie und Ihre Häuser haben.";
    let home = Home::with_messages(&[
        mail("", reply),
        enclosing(
            "",
            &[("a.txt", "Merci de nous envoyer les journaux qui sont dans votre bureau.".as_bytes())],
        ),
    ]);
    home.expect(&[
        ("car", 0),
        ("haftpflichtversicherung", 1),
        ("haus", 1),
        ("haftpflicht", 0),
        ("content:journal", 1),
    ]);
}

#[test]
fn an_umlaut_is_two_letters_and_two_letters_are_only_an_umlaut() {
    let home = Home::with_messages(&[
        mail("From: Jørg Müller <j@x.org>", "Herr Müller schickt die Steuererklärung"),
        mail("From: mueller@x.org", "Frau Mueller"),
        mail("From: Muller <m@x.org>", "Mr Muller has a pot for Zoë from Köln"),
        mail("", "Mu\u{308}ller"),
    ]);
    home.expect(&[
        ("body:müller", 4),
        ("body:mueller", 3),
        ("body:muller", 3),
        ("+mueller", 1),
        ("from:müller", 3),
        ("from:mueller", 2),
        ("from:joerg", 1),
        ("steuererklaerung", 1),
        ("poet", 0),
    ]);
    assert_eq!(highlighted(&home, "koeln"), ["Köln"]);
}

#[test]
fn near_counts_words_within_one_text() {
    let home = Home::with_messages(&[
        mail("", "the red roof of the old barn leaks"),
        mail("Subject: roof", "leaks are near, roof or no roof"),
        mail("", format!("roofs {} leaking", "word ".repeat(11))),
    ]);
    home.expect(&[
        ("roof NEAR leak", 2),
        ("roof NEAR/11 leak", 3),
        ("leak AROUND 3 roof", 1),
        ("leak AROUND(5) roof", 2),
        ("\"red roof\" NEAR/5 leak*", 1),
        ("roof NEAR/2 roof", 1),
        ("red NEAR/1 of", 0),
        ("red NEAR/2 old", 0),
        ("red NEAR/3 old", 1),
        ("(red OR no) NEAR/1 roof NEAR/5 leaks", 2),
        ("subject:(roof NEAR leaks)", 0),
        ("-(roof NEAR leak)", 1),
        ("roof near leaks", 1),
        ("roof NEAR", 1),
        ("NEAR", 1),
    ]);
    assert_eq!(highlighted(&home, "red NEAR/3 the"), ["the", "red", "the"]);
    for query in ["roof NEAR/0 leaks", "roof NEAR is:unread", "roof NEAR -leaks", "subject:a NEAR body:b"] {
        assert!(home.run(&["count", query]).err.contains("NEAR"), "{query}");
    }
}

#[test]
fn a_bar_is_or_unless_it_stands_alone() {
    let home = with_bodies(&["heron", "egret", "heron egret stork"]);
    home.expect(&[
        ("heron|egret", 3),
        ("stork heron || egret", 2),
        ("body:(stork | heron)", 2),
        ("| egret |", 2),
    ]);
}

#[test]
fn signs_and_emoji_find_themselves() {
    let home = Home::with_messages(&[
        mail("", "a C++11 course ❤\u{fe0f} 🇩🇪"),
        mail("", "C# and F#. vitamin C + zinc, bug #12"),
        mail("Subject: won🎉", "plan c ❤ 👍🏽 🇪🇸🇩🇰"),
    ]);
    home.expect(&[
        ("c++", 1),
        ("C#", 1),
        ("\"a c++\"", 1),
        ("f++", 0),
        ("c", 3),
        ("bug#12", 1),
        ("❤", 2),
        ("❤\u{fe0f}", 2),
        ("🇩🇪", 1),
        ("👍", 1),
        ("👍🏿", 0),
        ("subject:🎉", 1),
        ("body:🎉", 0),
        ("c -🎉", 2),
    ]);
    assert_eq!(
        [highlighted(&home, "c++"), highlighted(&home, "c#"), highlighted(&home, "❤ 🎉")],
        [["C++"], ["C#"], ["❤"]]
    );
}

#[test]
fn a_pasted_url_finds_the_messages_that_hold_all_of_it() {
    let long = "a1b2c3d4".repeat(5);
    let home = with_bodies(&[
        "See <https://bugs.example.org/show?id=481&x=(1)|2>.",
        "http://bugs.example.org/show?id=4815",
        "bugs.example.org/show?id=481",
        "https://out.example.net/?to=https://bugs.example.org/show?id=7",
        &format!("https://docs.example.org/d/{long}/edit"),
        &format!("https://docs.example.org/d/{long}x/edit ann@bugs.example.org"),
    ]);
    home.expect(&[
        ("https://bugs.example.org/show?id=481", 2),
        ("(bugs.example.org/show?id=481&x=(1)|2)", 1),
        ("bugs.example.org/show?id=48*", 3),
        ("https://bugs.example.org/show?id=7", 1),
        ("https://bugs.example.org", 4),
        (&format!("docs.example.org/d/{long}/edit"), 1),
        ("https://docs.example.org/d/a1b2*", 2),
    ]);
}

#[test]
fn more_people_headers_and_paths() {
    let home = Home::new();
    home.put(
        "a/cur/1.h:2,S",
        mail("Sender: Dee <dee@x.org>\nX-Mailer: =?utf-8?q?Qu=C3=ADll?=\n  mail 3", "one"),
    );
    home.put("a/cur/2.h:2,S", mail("Reply-To: Eli <eli@x.org>\nX-Original-To: shop@y.org", "two"));
    home.put("ab/box", mbox(SEPARATOR, &[mail("Delivered-To: Shop+news@y.org", "dee")]));
    home.build();
    home.rename("a/cur/1.h:2,S", "a/cur/1.h:2,FS");
    let absolute = |name: &str| format!("path:{}", home.mail(name).display());
    home.expect(&[
        ("sender:dee", 1),
        ("replyto:@x.org", 1),
        ("deliveredto:shop@y.org", 1),
        ("deliveredto:shop", 2),
        ("deliveredto:@y.org", 2),
        ("contact:@x.org", 2),
        ("contact:(dee OR news)", 2),
        ("header:X-MAILER", 1),
        ("header:x-mailer:\"quill mail\"", 1),
        (r"header:x-mailer:/mail \d$/", 1),
        ("header:x-mailer:four", 0),
        ("-header:x-mailer", 2),
        (&absolute("a"), 2),
        (&absolute("a/"), 2),
        (&absolute("a/cur/1.h:2,FS"), 1),
        (&absolute("ab/box"), 1),
        ("path:mail/ab", 1),
        ("path:a/cur/2.h:2,S", 1),
        ("path:~/mail/**", 3),
    ]);
    assert!(home.run(&["search", "path:/nowhere"]).err.contains("no mail is indexed at `/nowhere`"));
}

#[test]
fn me_is_the_setting_or_else_the_senders_of_sent_mail() {
    let home = Home::with(&[("Inbox/cur/1", &mail("From: Call Me <cy@x.org>\nTo: ada@example.org", ""))]);
    let ran = home.run(&["search", "from:me"]);
    assert!(ran.code == 1 && ran.err.contains("set `me`"), "{}", ran.err);
    home.put("Sent Items/cur/2", mail("", ""));
    home.build();
    home.expect(&[
        ("from:me in:\"sent items\"", 1),
        ("to:me in:inbox", 1),
        ("contact:me", 2),
        ("from:\"me\" in:inbox", 1),
    ]);
    home.configure("me = ['Cy <CY@x.org>', '@example.net']");
    home.expect(&[("from:me in:inbox", 1), ("to:me -in:inbox", 1), ("from:me -in:inbox", 0)]);
}

#[test]
fn saved_queries_nest_and_name_their_faults() {
    let home = with_bodies(&["invoice roof", "receipt bike", "roof"]);
    let doubling: String = (0..20).map(|n| format!("d{n} = 'query:d{0} query:d{0}'\n", n + 1)).collect();
    home.configure(&format!(
        "[queries]\nbills = 'invoice OR receipt'\nhouse = 'query:bills roof'\na = 'query:b'\nb = 'x query:a'\n\
         bad = 'is:shiny'\n{doubling}d20 = 'x'"
    ));
    home.expect(&[
        ("query:house", 1),
        ("-query:bills", 1),
        ("query:bills query:bills bike", 1),
        ("subject:(query:bills)", 0),
    ]);
    assert!(home.run(&["search", "query:bills rooof"]).err.contains("did you mean: query:bills roof"));
    for (query, cause) in [
        ("query:bils", "no saved query `bils`; did you mean `query:bills`?"),
        ("query:a", "circle: a -> b -> a"),
        ("query:bad", "in the saved query `bad`: `shiny`"),
        ("query:d0", "over 1,000 times"),
    ] {
        let ran = home.run(&["count", query]);
        assert!(ran.code == 2 && ran.err.contains(cause), "{}", ran.err);
    }
}

#[test]
fn exclude_says_what_it_left_out() {
    let kept = mail("", "parcel due");
    let home = Home::with(&[
        ("Inbox/cur/1", &kept),
        ("Trash/cur/1", &kept),
        ("Trash/cur/2", &mail("", "parcel lost")),
        ("All", &mbox(SEPARATOR, &[mail("X-Gmail-Labels: Spam", "parcel prize")])),
    ]);
    home.expect(&[("parcel", 3)]);
    home.configure("exclude = ['spam', 'trash']");
    home.expect(&[("parcel", 1), ("in:trash", 2), ("-in:spam", 1), ("parcel in:anywhere", 3)]);
    for command in ["search", "count", "show"] {
        assert!(home.ok(&[command, "parcel"]).err.contains("left out 2 matches"), "{command}");
    }
    assert!(home.run(&["search", "\"parcel prize\""]).err.contains("left out 1 match"));
    assert_eq!([home.ok(&["search", "due"]).err, home.run(&["search", "\"prize parcel\""]).err], ["", ""]);
}

#[test]
fn no_hits_names_the_unknown_field_or_folder() {
    let home =
        Home::with(&[("Work/Invoices/cur/1", &mail("", "priority: high")), ("Inbox/cur/2", &mail("", ""))]);
    for (query, reason) in [
        ("priority:low", "`priority:` is no field"),
        ("subjcets:x", "did you mean `subject:`?"),
        ("in:invioces", "the nearest is `Work/Invoices`"),
    ] {
        assert!(home.run(&["search", query]).err.contains(reason), "{query}");
    }
    assert_eq!(
        [home.ok(&["search", "priority:high"]).err, home.run(&["search", "in:inbox high"]).err],
        ["", ""]
    );
}

#[test]
fn a_glance_at_unreadable_mail_changes_no_answer() {
    let home = Home::new();
    home.put("bulk", fillers(0..2100));
    home.put("a/cur/1", mail("Date: 1 Jan 2025 10:00 +0000\nTo: x@other.org", "nothing"));
    home.put(
        "a/cur/2",
        enclosing("Date: 2 Jan 2025 10:00 +0000\nMessage-ID: <inside@x>", &[("a.txt", b"fillip")]),
    );
    home.build();
    assert_eq!(home.ids(&["-n", "3", "fil*"])[0], "inside");
    std::fs::remove_file(home.mail("a/cur/1")).unwrap();
    let ran = home.ok(&["search", "-n", "5", "--format", "ids", "to:@example.net"]);
    assert_eq!((ran.out.lines().count(), ran.err.as_str()), (5, ""));
}
