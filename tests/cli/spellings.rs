//! The same thing, typed one way and written another.

use crate::samples;
use crate::support::*;

fn with_bodies(bodies: &[&str]) -> Home {
    Home::with_messages(&bodies.iter().map(|body| mail("", body)).collect::<Vec<_>>())
}

fn highlighted(home: &Home, query: &str) -> String {
    home.ok(&["search", "--color", "always", "--", query]).out
}

#[test]
fn a_number_is_found_grouped_or_not() {
    let home = Home::with_messages(&[
        mail("", "Total due: $1,284.50"),
        mail("", "Miete 2.731,90 und 6200 Kaution"),
        mail("", "Call (202) 555-0143 or 06 12 34 56 78"),
        mail("", "202 boxes, 555 lids, 0143, and 284.50"),
        enclosing("", &[("a.pdf", &samples::pdf(&["IBAN DE02 1234 5678 0000 4711 09"]))]),
    ]);
    home.expect(&[
        ("1284.50", 1),
        ("1284", 1),
        ("2731,90", 1),
        ("6,200", 1),
        ("2025550143", 1),
        ("202.555.0143", 1),
        ("0612345678", 1),
        ("content:DE02123456780000471109", 1),
        ("body:DE02123456780000471109", 0),
        ("-2025550143", 4),
        ("+2025550143", 0),
    ]);
    assert!(highlighted(&home, "1284.50").contains("m1,284.50\x1b"));
    assert!(!home.run(&["search", "6201"]).err.contains("6200"));
}

#[test]
fn a_number_is_found_whatever_touches_it_and_with_any_country_code() {
    for (written, found_by, not_by) in [
        ("+14155550166", "4155550166|415-555-0166|+1 415 555 0166", "155550166"),
        ("(415) 555-0177", "+14155550177|14155550177|+1 415 555 0177", "+4155550177"),
        ("+49 (0)30 1234 5678", "+493012345678|03012345678", "+443012345679"),
        ("+493012345678", "03012345678|030 1234 5678", "012345678"),
        ("030 1234 5678", "+493012345678", "+49301234567"),
        ("EUR4.321,99", "4321,99|4321", "4"),
        ("4.322,99EUR or 5.323Euro", "4322,99|5323", "4322,90"),
        ("415-555-0122x12", "4155550122", "0122"),
        ("$6,200 or 5.500,-", "6200.00|5500,00", "6200.50"),
        ("$6,200.50 and 3456.7", "6200.5|3456.70", "6200.00"),
        ("at 2024-03-05 12:30, see RFC2822", "20240305", "2024030512|2822"),
        ("<table><tr><td>777</td> <td>888</td><td>9999 1234</td>", "99991234", "7778889999"),
    ] {
        let kind = if written.starts_with('<') { "html" } else { "plain" };
        let home = Home::with_messages(&[mail(format!("Content-Type: text/{kind}"), written)]);
        found_by.split('|').for_each(|query| assert_eq!(home.count(query), 1, "{query} in {written}"));
        not_by.split('|').for_each(|query| assert_eq!(home.count(query), 0, "{query} in {written}"));
    }
}

#[test]
fn hyphens_and_apostrophes_join_words_and_spaces_do_not() {
    let home =
        with_bodies(&["the Wi-Fi code", "online checkin opens", "a part of it", "ask Nia O’Dowd, we'll see"]);
    home.expect(&[
        ("wifi", 1),
        ("+wifi", 0),
        ("check-in", 1),
        ("apart", 0),
        ("odowd", 1),
        ("well", 0),
        ("-wifi", 3),
    ]);
    assert!(highlighted(&home, "wifi").contains("mWi-Fi\x1b"));
}

#[test]
fn people_are_found_in_either_order_and_with_a_plus_tag() {
    let home = Home::with_messages(&[
        mail("From: \"Marsh, Eli\" <a@example.com>\nTo: ben+tickets@example.net", "one"),
        mail("From: Eli Marsh <b@example.com>", "two"),
        mail("From: Eli Roe <c@example.com>, Jo Marsh <d@example.com>\nTo: benny@example.net", "three"),
        mail("From: Jennifer Oak <e@example.com>\nTo: x@y.z", "four"),
        mail("From: Jean Oak <f@example.com>\nTo: x@y.z", "five"),
    ]);
    home.configure("me = ['ben@example.net']");
    home.expect(&[
        ("from:\"Eli Marsh\"", 2),
        ("from: eli", 3),
        ("to:me", 2),
        ("to:ben@example.net", 1),
        ("to:ben+*@example.net", 1),
    ]);
    assert!(home.run(&["search", "from:jenn"]).err.contains("from:jennifer"));
}

#[test]
fn a_star_in_a_file_name_is_a_glob() {
    let names = ["invoice_0042.pdf", "Invoice-March.PDF", "invoice.txt", "pdf guide.txt"];
    let home = Home::with_messages(&names.map(|name| enclosing("", &[(name, b"heron")])));
    home.expect(&[
        ("filename:invoice*.pdf", 2),
        ("filename:*.pdf", 2),
        ("filename:inv*", 3),
        ("filename:pdf", 3),
    ]);
}

#[test]
fn dates_take_month_names_dots_and_slashes() {
    let on = |date: &str| mail(format!("Date: {date} 10:00:00 +0000"), "x");
    let home = Home::with_messages(&[on("17 Aug 2024"), on("3 May 2024"), on("5 Mar 2024")]);
    home.expect(&[
        ("date:\"August 2024\"", 1),
        ("after:\"3 may 2024\"", 2),
        ("date:17 aug 2024 x", 1),
        ("(date:nov..jun 2024)", 2),
        ("date:mar 2024..may 2024", 2),
        ("date:2024 may", 1),
        ("date:17.08.2024", 1),
        ("date:17/08/2024", 1),
        ("date:17-Aug-2024", 1),
        ("date:05/03/2024 date:2024-05", 1),
        ("date:05.03.2024 date:2024-03", 1),
    ]);
    assert!(home.run(&["search", "date:\"jan 2024\"..\"apr 2024\""]).err.contains("one pair of quotes"));
    let explained = home.ok(&["search", "--explain", "date:05/03/2024"]);
    assert!((explained.out + &explained.err).contains("2024-05-03"));
}

#[test]
fn the_target_of_a_link_is_found_by_its_host_and_never_by_a_word() {
    let home = Home::with_messages(&[
        mail(
            "Content-Type: text/html",
            "<a href='https://docs.heronshare.example/d/budget'>Open the sheet</a>",
        ),
        mail("Content-Type: text/html", "<a href='mailto:desk@hotel.example'>Write to us</a>"),
        mail("", "see https://heronshare.example/x"),
        mail("", "see https://notheronshare.example/x"),
    ]);
    home.expect(&[
        ("link:heronshare.example", 2),
        ("link:docs.heronshare.example", 1),
        ("docs.heronshare.example", 1),
        ("https://docs.heronshare.example/d/budget", 1),
        ("https://docs.heronshare.example/d/other", 0),
        ("desk@hotel.example", 1),
        ("budget", 0),
        ("heronshare", 1),
        ("-link:heronshare.example", 2),
    ]);
}

#[test]
fn persian_and_arabic_forms_find_each_other() {
    with_bodies(&["اين كتاب را بخوانيد", "شماره ۴۸۲۱۵", "رقم ٤٨٢١٥"]).expect(&[
        ("کتاب", 1),
        ("48215", 2),
        ("۴۸۲۱۵", 2),
    ]);
}

#[test]
fn a_regular_expression_crosses_any_line_end() {
    with_bodies(&["red\r\nkite", "red\nkite", "red kite"]).expect(&[(r"/red\nkite/", 2), ("/red$/", 2)]);
}
