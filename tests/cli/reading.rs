//! A hit as `show` prints it: the part that is chosen, and HTML as text.

use crate::support::*;

const HTML: &str = "Content-Type: text/html\n\n";

/// What follows the headers.
fn body_shown(home: &Home, args: &[&str]) -> String {
    let out = finish(home.command(&[&["show"], args].concat()).env("COLUMNS", "60")).out;
    out.split_once("\n\n").unwrap_or_default().1.to_owned()
}

fn with_html(pages: &[&str]) -> Home {
    Home::with_messages(&pages.iter().map(|page| mail("Content-Type: text/html", page)).collect::<Vec<_>>())
}

#[test]
fn the_alternative_with_the_match_is_shown_and_never_a_stub_alone() {
    let home = Home::with_messages(&[
        multipart(
            "alternative",
            &["\nPlease use a client that can show HTML.", &format!("{HTML}Flight to Lisbon")],
        ),
        multipart(
            "alternative",
            &["\nThe roof is mended, plain", &format!("{HTML}The roof is mended, rich")],
        ),
        multipart("alternative", &["\nAll about the quince", &format!("{HTML}<img src=a.png>")]),
    ]);
    for (args, shown) in [
        (&["lisbon"][..], "Flight to Lisbon\n"),
        (&["from:ada -roof -quince"], "Flight to Lisbon\n"),
        (&["client"], "Please use a client that can show HTML.\n\nFlight to Lisbon\n"),
        (&["--part", "plain", "lisbon"], "Please use a client that can show HTML.\n"),
        (&["roof"], "The roof is mended, plain\n"),
        (&["roof rich"], "The roof is mended, rich\n"),
        (&["--part", "html", "roof"], "The roof is mended, rich\n"),
        (&["from:ada -roof -lisbon"], "All about the quince\n"),
    ] {
        assert_eq!(body_shown(&home, args), shown, "{args:?}");
    }
}

#[test]
fn a_table_of_data_keeps_its_columns_and_a_layout_does_not() {
    let story = "The heron stood in the shallows all morning and caught nothing. ".repeat(4);
    let home = with_html(&[
        "<table><tr><td><table><tr><th>Item<th>Off<th align=right>Price<tr><td><p>Kettle</p><td><td align=right>$9.00\
         <tr><td>A long blue cable, with a plug at each end and a spare fuse<td>5<td align=right>$19.50\
         <tr><td colspan=2>Total<td align=right>$28.50</table></table>",
        &format!("<table><tr><td>Home<br>News<td>{story}<tr><td>Help<td>{story}</table>"),
        &format!(
            "<table>{}</table>",
            "<tr><td>Mints in tins of every shape and size<td>Shirts with any picture that you like"
                .repeat(2)
        ),
    ]);
    let receipt = "\
Item                                             Off   Price
───────────────────────────────────────────────  ───  ──────
Kettle                                                 $9.00
A long blue cable, with a plug at each end and   5    $19.50
a spare fuse
Total                                                 $28.50
";
    assert_eq!(body_shown(&home, &["kettle"]), receipt);
    assert!(body_shown(&home, &["mints"]).starts_with("Mints in tins of every shape and size\nShirts with"));
    let newsletter = body_shown(&home, &["heron"]);
    assert!(
        newsletter.starts_with("Home\nNews\n\nThe heron stood in the shallows all morning and caught\n"),
        "{newsletter}"
    );
}

#[test]
fn lists_quotes_struck_text_and_links_keep_their_meaning() {
    let home = with_html(&[
        "<title>Offer</title><h1>Plan</h1><ol start=9><li>Unpack<li>Plug in<ul><li>firmly</ul></ol>\
        <blockquote>Was <s>ten marks</s> five<br>today</blockquote><div>one</div><div>&nbsp;</div><div>two</div>\
        <a href='https://a.example/logo'><img src=x></a><p><a href='https://a.example/\x1b[2J'>Book</a> now<pre> a\n\n  b</pre>",
    ]);
    let shown = "Plan\n\n9. Unpack\n10. Plug in\n    • firmly\n\n> Was ~~ten marks~~ five\n> today\n\none\n\ntwo\n\n\
        Book[1] now\n\n a\n\n  b\n\nLinks:\n  [1] Book: https://a.example/\u{fffd}[2J\n  [2] https://a.example/logo\n";
    assert_eq!(body_shown(&home, &["unpack"]), shown);
    let coloured = body_shown(&home, &["--color", "always", "\"book now\" link:a.example"]);
    assert!(coloured.contains("\x1b[1;31mBook\x1b[0m\x1b[2m[1]\x1b[0m\x1b[1;31m now"), "{coloured:?}");
    assert!(coloured.contains("\x1b[1;31ma.example"), "{coloured:?}");
}

#[test]
fn hidden_text_is_shown_only_if_the_match_is_there() {
    let home = with_html(&["<style>.pre { display: none !important } .wide { display: none } \
        @media (min-width: 9px) { .wide { display: block } }</style><div style='display: none'>teaser heron</div>\
        <p class=pre>classy</p><p style='max-height:0;overflow:hidden'>flat</p><p style='font-size:1px'>tiny</p>\
        <div style='font-size:0'><p class=wide style='font-size:14px'>heron news</p></div>"]);
    assert_eq!(body_shown(&home, &["heron"]), "heron news\n");
    assert!(body_shown(&home, &["teaser"]).starts_with("[hidden: teaser heron]\n"));
}

#[test]
fn endless_nesting_and_spans_lose_no_word() {
    let pages = [
        "<blockquote>",
        "<ul><li>",
        "<table><tr><td colspan=99999 rowspan=99999999999999999999>a<td>",
        "<b><p>",
    ]
    .map(|tags| format!("first {} last", tags.repeat(3000)));
    let home = with_html(&pages.each_ref().map(String::as_str));
    for args in [&["show", "first"][..], &["show", "--html", "first"]] {
        let out = home.ok(args).out;
        assert!(out.matches("last").count() == 4 && out.len() < 1 << 20, "{args:?}: {}", out.len());
    }
}

#[test]
fn a_date_from_elsewhere_is_shown_as_such() {
    let received = "Received: by example.org; Tue, 5 Mar 2024 10:00:00 +0000";
    let home = Home::with_messages(&[
        mail(format!("{received}\nDate: 1 Jan 1970 00:00 +0000"), "heron"),
        mail("", "egret"),
    ]);
    let note = "5 Mar 2024 10:00:00 +0000 (estimated; the header says \"1 Jan 1970 00:00 +0000\")";
    assert!(home.ok(&["show", "heron"]).out.contains(note));
    assert!(!home.ok(&["show", "egret"]).out.contains("estimated"));
}
