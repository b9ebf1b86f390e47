//! A half-remembered message.

use crate::support::*;
use crate::terminal::run_on_a_terminal;

const BOILER: &str = "Subject: wanted\nFrom: Jennifer Oak <j@example.com>\nDate: 12 Mar 2019 10:00:00 +0000";

/// The messages, among thirty that have the filler words of a sentence.
fn among_others(messages: &[Vec<u8>]) -> Home {
    let others = (0..30).map(|n| {
        mail(
            format!("Subject: other {n}"),
            format!("The email about meeting {n} is from the office, on the plan"),
        )
    });
    Home::with_messages(&messages.iter().cloned().chain(others).collect::<Vec<_>>())
}

fn subjects(home: &Home, args: &[&str]) -> Vec<String> {
    let hits = home.json(&[&["search", "--format", "json"], args].concat());
    hits.as_array().unwrap().iter().map(|hit| hit["subject"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn weaker_clues_find_the_message() {
    let home = among_others(&[
        mail(BOILER, "The plumber will mend the boiler under ISO17799, at the week end. Przesyłam fakturę."),
        mail("Subject: decoy", "The plumber is away."),
    ]);
    for query in [
        "plumber repair boiler",
        "what's that email about the boyler (I think)?",
        "plumber from jen",
        "plumber march 2019",
        "iso 17799",
        "weekend",
        "faktura",
        "re: - ( boiler and not \" or",
    ] {
        assert_eq!(subjects(&home, &["--loose", "--", query])[0], "wanted", "{query}");
    }
    let hits = home.json(&["search", "--format", "json", "--loose", "plumber Repair boiler"]);
    assert_eq!(hits[0]["missing"], serde_json::json!(["Repair"]));
    assert_eq!(subjects(&home, &["--loose", "--", "plumber boiler -from:jennifer"]), ["decoy"]);
    assert_eq!(subjects(&home, &["--loose", "plumber \"is away\""]), ["decoy"]);
}

#[test]
fn a_full_name_means_the_sender_before_those_who_quote_them() {
    let reply = "Jennifer Oak wrote:\n> The boiler leaks.\n\nOh dear.";
    let home = among_others(&[mail(BOILER, "The boiler leaks."), mail("Subject: Re: wanted", reply)]);
    assert_eq!(subjects(&home, &["--loose", "jennifer oak boiler"])[0], "wanted");
}

#[test]
fn pages_never_repeat_or_skip_a_hit_and_relevance_keeps_the_set() {
    let home = Home::with(&[("box", &fillers(0..400))]);
    let all = home.ids(&["--loose", "-n", "400", "filler w0 w12 w30"]);
    let page =
        |n: usize| home.ids(&["--loose", "-n", "70", "--offset", &(70 * n).to_string(), "filler w0 w12 w30"]);
    assert_eq!((0..6).flat_map(page).collect::<Vec<_>>(), all);
    assert_eq!(all.len(), 400);
    assert_eq!(home.ids(&["--loose", "filler"]).len(), 20);
    let sorted = |args: &[&str]| home.ids(args).into_iter().collect::<std::collections::BTreeSet<_>>();
    assert_eq!(sorted(&["--sort", "relevance", "w0 w12"]), sorted(&["w0 w12"]));
}

#[test]
fn what_the_sender_wrote_comes_before_what_they_quoted() {
    let text = "Geckos cling to glass by adhesion.";
    let later = |subject: &str, kind: &str, body: String| {
        mail(format!("Subject: {subject}\nDate: 9 Mar 2024 10:00:00 +0000\nContent-Type: text/{kind}"), body)
    };
    let home = among_others(&[
        mail("Subject: lizards", text),
        later("Re: lizards", "plain", format!("Thanks!\n\nAda wrote:\n> {text}")),
        later(
            "RE: lizards",
            "plain",
            format!(
                "Thanks!\n\n-----Original Message-----\nFrom: Ada\nSent: Tuesday\nTo: Ben\nSubject: lizards\n\n{text}"
            ),
        ),
        later(
            "Re: lizards",
            "plain",
            format!(
                "Thanks!\n\n\nAda Quill\n03/05/2024 10:00 AM\nTo: Ben Roe\ncc:\nSubject: lizards\n\n{text}"
            ),
        ),
        later(
            "Fwd: lizards",
            "plain",
            format!("See this.\n\n---------- Forwarded message ---------\nFrom: Ada\n\n{text}"),
        ),
        later("Re: lizards", "html", format!("<p>Thanks!</p><blockquote type=cite>{text}</blockquote>")),
        later("Fwd: lizards", "plain", String::new()),
        multipart(
            "mixed",
            &["\nSee this.", &format!("Content-Type: message/rfc822\n\nSubject: lizards\n\n{text}")],
        ),
    ]);
    home.expect(&[("gecko", 7), ("own:gecko", 1), ("own:thanks", 4), ("gecko -own:gecko", 6)]);
    assert_eq!(subjects(&home, &["--sort", "relevance", "gecko adhesion"])[0], "lizards");
}

#[test]
fn a_terminal_shows_the_closest_and_the_best_and_a_pipe_does_not() {
    let home = among_others(&[mail(BOILER, "The plumber will mend the boiler.")]);
    let (shown, status) = run_on_a_terminal(&home, "", &["search", "plumber", "repair", "boiler"]);
    assert!(status == 1 && shown.contains("wanted") && shown.contains("lacks: repair"), "{shown}");
    let piped = home.run(&["search", "plumber", "repair", "boiler"]);
    assert!(piped.code == 1 && piped.out.is_empty() && piped.err.contains("--loose"), "{piped:?}");
    assert!(run_on_a_terminal(&home, "", &["search", "meeting"]).0.starts_with("Best matches"));
    assert!(!run_on_a_terminal(&home, "", &["search", "--sort", "newest", "meeting"]).0.contains("Best"));
    assert!(!home.ok(&["search", "meeting"]).out.contains("Best"));
}

#[test]
fn a_terminal_shows_copies_of_one_message_once() {
    let copy = |body| mail("Message-ID: <1@x>\nSubject: ferry", body);
    let home = Home::with_messages(&[
        copy("The ferry is late."),
        copy("The ferry is late.\n-- \nThe list's footer"),
    ]);
    assert_eq!(home.count("ferry"), 2);
    assert_eq!(run_on_a_terminal(&home, "", &["search", "late"]).0.matches("2024-03-05").count(), 1);
}
