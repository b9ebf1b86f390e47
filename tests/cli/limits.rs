//! Documents that are slow, large or cannot be read, and a system that refuses.

use std::fs;

use crate::samples::{PDF_RESOURCES, pdf, pdf_of, pdf_stream};
use crate::support::*;

/// Runs mailidx under the shell's `ulimit` with these options.
fn limited(home: &Home, limit: &str, args: &[&str]) -> Ran {
    let script = format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" \"$@\"");
    finish(home.tool("sh").args(["-c", &script, BINARY]).args(args))
}

#[test]
#[cfg(target_os = "linux")]
fn with_little_memory_a_file_that_seems_damaged_is_tried_again() {
    let home = Home::new();
    home.configure("threads = 1");
    home.put("cur/1", enclosing("", &[("a.pdf", b"%PDF-1.4\nno objects")]));
    let short = limited(&home, "-v 1000000", &["build", "mail"]);
    assert!(short.err.contains("too little memory"), "{short:?}");
    assert!(home.build().contains("damaged"));
}

#[test]
fn with_no_worker_a_search_says_so_and_the_next_build_tries_again() {
    let home = Home::new();
    home.configure("threads = 1");
    home.put("cur/1", enclosing("", &[("a.pdf", &pdf(&["grey heron"]))]));
    // At some limit on open files the index and the mail can be opened, and a worker cannot be started.
    let limits = || (5..14).map(|files| format!("-n {files}"));
    let mut builds_without = 0;
    for limit in limits() {
        _ = fs::remove_dir_all(home.path("index"));
        builds_without +=
            usize::from(limited(&home, &limit, &["build", "mail"]).err.contains("no process could"));
        home.build();
        assert_eq!(home.count("heron"), 1, "{limit}");
    }
    let searches: Vec<Ran> =
        limits().map(|limit| limited(&home, &limit, &["search", "\"grey heron\""])).collect();
    assert!(
        searches.iter().all(|ran| ran.out.contains("heron") || (ran.code == 2 && !ran.err.is_empty())),
        "{searches:?}"
    );
    let is_named =
        |ran: &Ran| ran.code == 2 && ran.err.contains("cur/1") && ran.err.contains("no process could");
    assert!(builds_without > 0 && searches.iter().any(is_named), "{searches:?}");
}

#[test]
fn a_slow_document_is_kept_so_that_a_search_needs_no_worker() {
    // The pages share one long stream, so reading uses all the time that is allowed.
    const PAGES: usize = 5000;
    let kids: String = (0..PAGES).map(|page| format!("{} 0 R ", 4 + page)).collect();
    let mut objects = vec![
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        format!("<</Type/Pages/Kids[{kids}]/Count {PAGES}{PDF_RESOURCES}>>"),
        pdf_stream("", &format!("BT /F 12 Tf 72 720 Td (a grey heron) Tj ET\n{}", "q Q\n".repeat(100_000))),
    ];
    objects.resize(3 + PAGES, "<</Type/Page/Parent 2 0 R/Contents 3 0 R>>".to_owned());
    let home = Home::with_messages(&[enclosing("", &[("a.pdf", &pdf_of(&objects, ""))])]);
    assert!(home.stat("kept_bytes") > 0);
    let ran = home.ok(&["search", "\"grey heron\""]);
    assert!(ran.out.contains("a.pdf: a grey heron") && ran.err.is_empty(), "{ran:?}");
}

#[test]
fn the_attachments_of_one_message_share_its_limit_on_unpacked_bytes() {
    let zeros = zstd::encode_all(&vec![0; 1 << 20][..], 1).unwrap().repeat(100);
    let mut files: Vec<(&str, &[u8])> = vec![("zeros.zst", &zeros); 4];
    let inner = enclosing("", &files.repeat(2));
    files.insert(0, ("inner.eml", &inner));
    let last = pdf(&["osprey"]);
    files.push(("last.pdf", &last));
    let home = Home::new();
    home.put("cur/1", enclosing("", &files));
    let said = home.build();
    assert!(said.contains("over the limit on unpacked size"), "{said}");
    home.expect(&[("osprey", 1)]);
}

#[test]
fn a_full_disk_is_named_in_plain_words_and_leaves_nothing_in_the_way() {
    let home = Home::with(&[("box", &fillers(0..3))]);
    for args in [&["search", "--to-maildir", "results", "filler"][..], &["encrypt", "--key-file", "key"]] {
        let ran = limited(&home, "-f 0", args);
        assert!(ran.code == 2 && ran.err.contains("too large") && !ran.err.contains('{'), "{ran:?}");
        home.ok(args);
    }
}

#[test]
fn the_library_refuses_a_config_that_could_index_nothing() {
    let home = Home::new();
    home.put("cur/1", mail("", "heron"));
    let mut config = mailidx::Config::default();
    config.sources = vec![home.path("mail")];
    config.memory_mb = 0;
    let error = mailidx::build(home.path("index"), &config).unwrap_err();
    assert!(error.to_string().contains("memory_mb"), "{error}");
}

#[test]
fn an_ignored_folder_with_a_slash_is_no_change() {
    let home = Home::new();
    home.configure("ignore = ['Spam/']");
    home.put("In/cur/1", mail("", "heron"));
    home.build();
    home.put("Spam/cur/1", mail("", "osprey"));
    assert!(!home.run(&["search", "zebra"]).err.contains("changed"));
}

#[test]
fn deep_and_huge_html_gives_its_words() {
    let pages = [
        format!(
            "heron {} egret {} wren",
            "<div><b><table><tr><td>".repeat(10_000),
            "</td></b>".repeat(10_000)
        ),
        format!("heron {} egret <img alt=wren>", "<p class=row>text</p>".repeat(60_000)),
        format!("heron <a {}>egret</a> wren", (0..20_000).map(|n| format!("a{n}=1 ")).collect::<String>()),
    ];
    let home = Home::with_messages(&pages.map(|page| mail("Content-Type: text/html", page)));
    home.expect(&[("heron egret wren", 3)]);
}

#[test]
fn words_that_were_once_lost_in_odd_text() {
    let link =
        "https://tickets.example.com/booking/confirm/".to_owned() + &"Zm9vYmFy/QmF6MTIz-cXV4NDU2_".repeat(18);
    let rows: Vec<&str> = link.as_bytes().chunks(72).map(|row| str::from_utf8(row).unwrap()).collect();
    let home = Home::with_messages(&[
        [multipart("mixed", &["\nhello"]), b"plover scanned by Mimecast\n".to_vec()].concat(),
        mail("", rows.join("\n")),
        mail("Date: 9 févr. 2021 12:00:00 +0000", "winter"),
        mail("Date: 9 Mär 2021 12:00:00 +0000", "spring"),
        mail("Date: 9 août 2021 12:00:00 +0000", "summer"),
    ]);
    home.expect(&[
        ("plover", 1),
        ("tickets booking", 1),
        ("winter date:2021-02-09", 1),
        ("spring date:2021-03-09", 1),
        ("summer date:2021-08-09", 1),
    ]);
}
