//! The public library, beyond its doc examples.

use std::panic::{RefUnwindSafe, UnwindSafe};

use mailidx::{Cancel, Config, Found, Hit, Index, OpenOptions, SearchOptions};

use crate::support::*;

/// Programs rely on these without naming them.
const _: () = {
    const fn is_shareable<T: Send + Sync + Unpin>() {}
    const fn survives_a_panic<T: UnwindSafe + RefUnwindSafe>() {}
    is_shareable::<(Index, Hit, Found, Config, SearchOptions, mailidx::Error, mailidx::postings::Reader)>();
    survives_a_panic::<(Index, Hit, Config, SearchOptions, mailidx::Report)>();
};

#[test]
fn exclude_applies_only_when_asked_for() {
    let home = Home::with(&[("cur/1:2,", &mail("", "heron")), (".Spam/cur/2:2,", &mail("", "heron pills"))]);
    home.configure("exclude = ['spam']");
    let config = Config::load(home.path(".config/mailidx/config.toml")).unwrap();
    let found = Index::open_with(home.path("index"), &config).unwrap().search("heron", 9).unwrap();
    assert_eq!((found.hits.len(), found.excluded), (2, 0));

    let mut options = OpenOptions::default();
    options.exclude = true;
    let found = options.open(home.path("index"), &config).unwrap().search("heron", 9).unwrap();
    assert_eq!((found.hits.len(), found.excluded), (1, 1));
}

#[test]
fn keys_tell_apart_messages_whose_ids_do_not_and_outlast_a_build() {
    let same_id = "Message-ID: <same@example.org>";
    let home =
        Home::with_messages(&[mail(same_id, "one"), mail(same_id, "two"), mail("Message-ID:", "three")]);
    let index = Index::open(home.path("index")).unwrap();
    assert_eq!(index.message("<same@example.org>").unwrap().hits.len(), 2);
    let hits = index.search("*", 9).unwrap().hits;
    home.put("more", fillers(0..20));
    home.ok(&["build", "--full"]);
    let index = index.reopen().unwrap();
    for hit in hits {
        let found = index.message(&hit.key).unwrap().hits;
        assert_eq!(found.iter().map(|again| &again.snippet).collect::<Vec<_>>(), [&hit.snippet]);
    }
}

#[test]
fn a_hit_from_outside_a_restricted_index_cannot_be_read() {
    let home = Home::with_messages(&[mail("", "heron"), mail("", "egret")]);
    let egret = Index::open(home.path("index")).unwrap().search("egret", 1).unwrap().hits.remove(0);
    let mut options = OpenOptions::default();
    options.within = Some("heron".into());
    let index = options.open(home.path("index"), &Config::default()).unwrap();
    assert!(index.raw(&egret).is_err() && index.conversation(&egret, &Cancel::default()).is_err());
}

#[test]
fn a_total_is_exact_and_highlights_do_not_overlap() {
    let body = |n: usize| format!("{} {n}", ["the grey heron", "heron grey"][n % 2]);
    let home = Home::with_messages(&(0..120).map(|n| mail("", body(n))).collect::<Vec<_>>());
    let index = Index::open(home.path("index")).unwrap();
    let mut options = SearchOptions::default();
    options.limit = 1;
    options.count = true;
    let found = index.search_with("\"grey heron\" heron", &options).unwrap();
    assert_eq!(found.total, Some(60));
    let text = index.text(&found.hits[0]).unwrap();
    let marked = index.highlights(&found.hits[0]).unwrap().text;
    assert_eq!(marked.into_iter().map(|range| &text[range]).collect::<Vec<_>>(), ["grey heron"]);
}
