//! The query language's edges. `docs/queries.md` has the everyday cases, and `plain_scan` random ones.

use crate::support::*;

#[test]
fn a_query_may_start_with_a_minus_and_have_options_after_it() {
    let home = Home::with_fixtures();
    assert_eq!(home.ok(&["count", "-tornado"]).out, "4\n");
    assert_eq!(
        home.ok(&["search", "-note", "-tornado", "-from:ben", "--format", "ids", "-n", "1"]).out,
        "cafe@example.fr\n"
    );
}

#[test]
fn a_syntax_error_points_at_its_place() {
    let home = Home::with_fixtures();
    let deep = format!("{}a{}", "(".repeat(5000), ")".repeat(5000));
    for (query, column) in [
        ("a (b", 3),
        ("a b)", 4),
        ("é \"b", 3),
        ("a OR", 3),
        ("AND a", 1),
        ("a ()", 3),
        ("a from:", 3),
        ("a date:2023-02-30", 8),
        ("date:2024..2023", 6),
        ("is:shiny", 4),
        ("larger:big", 8),
        ("?!", 1),
    ] {
        let ran = home.run(&["search", query]);
        let lines: Vec<_> = ran.err.lines().collect();
        assert!(ran.code == 2 && lines[0].ends_with(&format!("at column {column}")), "{query}: {}", ran.err);
        assert_eq!(lines[2].find('^'), Some(column + 1), "{query}");
    }
    let ran = home.run(&["count", &deep]);
    assert!(ran.code == 2 && ran.err.contains("nested more than 64 deep"));
}

#[test]
fn near_misses_get_hints() {
    let home = Home::with_fixtures();
    let ran = home.run(&["search", "form:mia"]);
    assert!(ran.code == 1 && ran.err.contains("did you mean `from:`"), "{}", ran.err);
    assert!(
        home.ok(&["search", "\"at https://town.example.org/shelters?other\""]).err.contains("up to its `?`")
    );
    let ran = home.run(&["search", "tornaod from:mia"]);
    let err = "no matches; did you mean: tornado from:mia\n\
        mailidx: no mail has `tornaod`; --loose finds the closest messages\n";
    assert_eq!((ran.code, ran.out.as_str(), ran.err.as_str()), (1, "", err));
    assert_eq!(
        home.run(&["search", "tornaod from:ming"]).err,
        "mailidx: no mail has `tornaod`; --loose finds the closest messages\n"
    );
}

#[test]
fn addresses_match_whole() {
    let senders = [
        "ann@example.org",
        "mary.ann@example.org",
        "ann@example.org.uk",
        "Jo <JO@Mail.Example.ORG>",
        "jo@badexample.org",
    ];
    Home::with_messages(&senders.map(|sender| mail(format!("From: {sender}"), ""))).expect(&[
        ("from:ann@example.org", 1),
        ("from:<jo@mail.example.org>", 1),
        ("from:ann@", 2),
        ("from:@example.org", 3),
        ("from:example.org", 4),
        ("from:mary.ann", 1),
        ("from:(mary OR jo)", 3),
    ]);
}

#[test]
fn addresses_dates_flags_and_folders_need_no_mail() {
    let home =
        Home::with(&[("Work/cur/1:2,S", &mail("List-Id: <a.example.org>\nMessage-ID: <1@x>", "heron"))]);
    std::fs::remove_dir_all(home.path("mail")).unwrap();
    let query = "from:\"ada quill\" from:ada@example.org to:example.net to:be* list:a.example \
        date:2024 is:read in:work larger:9 id:1@x thread:1@x";
    assert_eq!(home.ok(&["count", query]), Ran { code: 0, out: "1\n".into(), err: String::new() });
}

#[test]
fn a_phrase_stays_within_one_field() {
    let home = Home::with_messages(&[mail("Subject: heron grey", "heron grey"), mail("", "grey,\n> heron")]);
    home.expect(&[
        ("\"grey heron\"", 1),
        ("-\"grey heron\"", 1),
        ("subject:\"grey heron\"", 0),
        ("\"grey her\"*", 1),
    ]);
}

#[test]
fn dates_are_in_local_time() {
    let home = Home::with_messages(&[mail("Date: Wed, 31 Jan 2024 23:30:00 +0000", "")]);
    let count_in = |zone: &str| finish(home.command(&["count", "date:2024-02-01"]).env("TZ", zone)).out;
    assert_eq!([count_in("UTC"), count_in("JST-9")], ["0\n", "1\n"]);
}

#[test]
fn dates_follow_the_clocks_when_they_change() {
    let times = [
        "3 Nov 2024 05:30",
        "3 Nov 2024 05:45",
        "3 Nov 2024 06:30",
        "10 Mar 2024 06:59",
        "10 Mar 2024 07:00",
    ];
    let home = Home::with_messages(&times.map(|time| mail(format!("Date: {time}:00 +0000"), "")));
    let new_york = "EST5EDT,M3.2.0,M11.1.0";
    // Here the clocks leap from midnight to one, and fall back from midnight to eleven.
    let at_midnight = "AAA7BBB,M3.2.0/0,M11.1.0/0";
    for (zone, query, count) in [
        (new_york, "date:2024-11-03T01:30", 2),
        (new_york, "date:2024-11-03T01", 3),
        (new_york, "date:2024-11-03T01:20..2024-11-03T01:40", 2),
        (new_york, "date:2024-11..2024-11-03T01:30", 3),
        (new_york, "after:2024-11-03T01:40", 2),
        (new_york, "date:2024-03-10T02:59", 0),
        (new_york, "date:2024-03-10T02", 0),
        (new_york, "date:2024-03-10T02:10..2024-03-10T02:50", 0),
        (new_york, "date:2024-03-10T01:59", 1),
        (new_york, "date:..2024-03-10T02:30", 1),
        (new_york, "date:2024-03-10T02:30..2024-04", 1),
        (new_york, "date:2024-11-03T06:30:00Z", 1),
        (at_midnight, "date:2024-03-10", 1),
        (at_midnight, "date:2024-03-09", 1),
        (at_midnight, "date:2024-03-10T00", 0),
        (at_midnight, "date:2024-11-02", 3),
    ] {
        assert_eq!(
            finish(home.command(&["count", query]).env("TZ", zone)).out,
            format!("{count}\n"),
            "{query}"
        );
    }
}

#[test]
fn threads_hold_together_without_their_root() {
    let post = |id: &str, day: u32, links: &str| {
        mail(format!("Message-ID: <{id}@x>\nDate: {day} Mar 2024 10:00 +0000\n{links}"), id)
    };
    let home = Home::with_messages(&[
        post("first", 1, "References: <lost@x>"),
        post("second", 2, "In-Reply-To: Ada's message of Monday <lost@x>"),
        post("reply", 3, "References: <lost@x>\n <first@x>"),
        post("ring", 4, "In-Reply-To: <round@x>"),
        post("round", 5, "In-Reply-To: <ring@x>"),
    ]);
    home.expect(&[
        ("thread:lost@x", 3),
        ("(thread:<second@x>)", 3),
        ("thread:ring@x", 2),
        ("thread:none@x", 0),
    ]);
    assert_eq!(home.ids(&["--threads", "second OR round"]), ["ring", "round", "first", "reply", "second"]);
    let thread =
        home.json(&["search", "--format", "json", "reply"])[0]["thread"].as_str().unwrap().to_owned();
    home.expect(&[(&format!("thread:{thread}"), 3)]);
    assert!(home.ok(&["search", "--threads", "reply"]).out.contains("└ Ada Quill"));
}

#[test]
fn relevance_prefers_rare_words_subjects_and_recent_mail() {
    const HERON: &str = "Down by the old mill pond I saw a heron";
    let post = |id: &str, year: u32, subject: &str, body: &str| {
        mail(format!("Message-ID: <{id}@x>\nDate: 1 Mar {year} 10:00\nSubject: {subject}"), body)
    };
    let mut messages = vec![
        post("subject", 2015, "heron", ""),
        post("rare", 2016, "x", "Down by the old mill pond I saw a plover"),
        post("old", 2017, "x", HERON),
    ];
    messages.extend((2020..2024).map(|year| post(&format!("y{year}"), year, "x", HERON)));
    let home = Home::with_messages(&messages);
    assert_eq!(
        home.ids(&["--sort", "relevance", "-n", "4", "heron OR plover"]),
        ["rare", "subject", "y2023", "y2022"]
    );
    assert_eq!(home.ids(&["--sort", "oldest", "--offset", "1", "-n", "2", "*"]), ["rare", "old"]);
}

#[test]
fn explain_gives_each_parts_length() {
    let err = Home::with_fixtures().ok(&["search", "--explain", "tornadoes -\"tornado warning\""]).err;
    assert!(
        err.contains("  word tornadoes (stem tornado): 3 messages\n") && err.contains("2 to verify"),
        "{err}"
    );
}

#[test]
fn the_words_of_the_date_header_are_found_in_a_large_index() {
    let dates = (0..1500).map(|n| {
        let format = if n % 4 == 0 { "%d %b %Y %T +0000" } else { "%a, %-d %b %Y %T +0000" };
        jiff::Timestamp::from_second(1_700_000_000 + n * 40_001).unwrap().strftime(format).to_string()
    });
    let dates: Vec<String> = dates.collect();
    let messages: Vec<_> = dates.iter().map(|date| mail(format!("Date: {date}"), "")).collect();
    let home = Home::with(&[("box", &mbox(SEPARATOR, &messages))]);
    home.build();
    for word in ["Sun", "Wed", "Feb", "May", "7", "07", "31"] {
        let holding = dates.iter().filter(|date| date.split([' ', ',', ':']).any(|own| own == word));
        assert_eq!(home.count(word), holding.count(), "{word}");
    }
}
