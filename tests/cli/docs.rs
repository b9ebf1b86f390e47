//! The examples in the docs hold.

use crate::support::*;

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{PROJECT}/{name}")).unwrap()
}

#[test]
fn each_example_query_finds_what_its_row_says() {
    let page = page("docs/queries.md");
    let example = |row: &'_ str| {
        let (query, rest) = row.strip_prefix("| `")?.split_once("` | ")?;
        Some((query.replace("\\|", "|"), rest.split_once(" |")?.0.parse().ok()?))
    };
    let examples: Vec<(String, usize)> = page.lines().filter_map(example).collect();
    assert!(examples.len() > 40);
    let home = Home::with_fixtures();
    home.ok(&["build", &format!("{PROJECT}/fixtures/mail"), &format!("{PROJECT}/fixtures/spellings.mbox")]);
    home.expect(&examples.iter().map(|(query, hits)| (query.as_str(), *hits)).collect::<Vec<_>>());
}

#[test]
fn the_readme_shows_real_output() {
    let home = Home::with_fixtures();
    for (word, lines) in [("tornado", 6), ("chimney", 2)] {
        let out = finish(home.command(&["search", word]).env("COLUMNS", "80")).out;
        assert!(out.lines().count() == lines && page("README.md").contains(&out), "{out}");
    }
}
