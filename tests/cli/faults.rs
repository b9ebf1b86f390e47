//! Damage, interruption and company. A failure at each step of a commit is injected in `src/build/update.rs`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::*;

fn with_fillers(count: usize) -> Home {
    Home::with(&[("box", &fillers(0..count)), ("cur/1", &mail("In-Reply-To: <f1@example.org>", "heron"))])
}

#[test]
fn a_flipped_byte_or_a_truncation_gives_an_error_or_the_right_answer() {
    damage_each_file(&with_fillers(2000), 12, 2000, 5);
}

#[test]
fn so_it_does_in_an_encrypted_index_where_it_is_never_taken_for_a_wrong_key() {
    let home = with_fillers(9000);
    home.encrypt();
    damage_each_file(&home, 200, 20_000, 150);
}

/// Flips bytes in the first `header` of each file, at each `stride` of its body, and in its last 400.
fn damage_each_file(home: &Home, header: usize, stride: usize, footer_stride: usize) {
    let searches = [&["search", "--format", "json", "own7 OR heron"][..], &["count", "w0 in:box"]];
    let right = searches.map(|args| home.ok(args));
    let (mut unaffected, mut refused) = (0, 0);
    for file in home.index_files("").into_iter().filter(|file| !file.ends_with("mailidx.lock")) {
        let whole = fs::read(&file).unwrap();
        let name = file.file_name().unwrap().to_str().unwrap();
        let places = (0..header)
            .step_by(header / 12)
            .chain((header..whole.len()).step_by(stride))
            .chain((whole.len().saturating_sub(400)..whole.len()).rev().step_by(footer_stride));
        let flipped = places.map(|at| [&whole[..at], &[whole[at] ^ 0x10], &whole[at + 1..]].concat());
        let cut =
            [0, 5, 13, whole.len() / 2, whole.len() - 17, whole.len() - 1].map(|len| whole[..len].to_vec());
        for damaged in flipped.chain(cut) {
            fs::write(&file, damaged).unwrap();
            home.refuses(&["check"], &[name, "damaged"]);
            for (args, right) in searches.iter().zip(&right) {
                let ran = home.run(args);
                assert!(ran == *right || (ran.code == 2 && ran.err.contains(name)), "{name}: {ran:?}");
                *(if ran.code == 2 { &mut refused } else { &mut unaffected }) +=
                    usize::from(name.ends_with(".lists"));
            }
        }
        fs::write(&file, whole).unwrap();
    }
    assert!(refused > 0 && unaffected > 0, "a query verifies what it reads, and no more");
}

#[test]
fn a_full_build_repairs_any_file_from_the_remembered_sources() {
    for extension in [".manifest", ".sources", ".lists", ".places"] {
        for remove in [false, true] {
            let home = Home::with_messages(&[mail("", "heron")]);
            let file = &home.index_files(extension)[0];
            if remove { fs::remove_file(file) } else { fs::write(file, "junk") }.unwrap();
            home.refuses(&["check"], &["mailidx build"]);
            home.ok(&["build", "--full"]);
            home.ok(&["check"]);
            home.expect(&[("heron", 1)]);
        }
    }
}

#[test]
fn a_newer_format_is_refused_by_name_and_left_alone() {
    let home = Home::with_messages(&[mail("", "heron")]);
    for file in [".manifest", ".sources"].map(|extension| home.index_files(extension).remove(0)) {
        let mut bytes = fs::read(&file).unwrap();
        bytes[8] = 99;
        let len = bytes.len();
        let body_len = u64::from_le_bytes(bytes[len - 16..len - 8].try_into().unwrap()) as usize;
        let sealed = [&bytes[..12], &bytes[body_len + 4 * body_len.div_ceil(4096)..len - 4]].concat();
        bytes[len - 4..].copy_from_slice(&crc32fast::hash(&sealed).to_le_bytes());
        fs::write(file, bytes).unwrap();
    }
    let files = home.index_files("");
    for args in [&["search", "heron"][..], &["build"], &["build", "--full", "mail"]] {
        home.refuses(args, &["format version 99", "upgrade"]);
    }
    assert_eq!(home.index_files(""), files);
}

#[test]
fn other_files_in_the_index_folder_survive() {
    let home = Home::new();
    home.put("cur/1", mail("", "heron"));
    fs::create_dir_all(home.path("index/photos")).unwrap();
    let others = ["manifest", "000001.lists", "mailidx-notes.lists", "mailidx-000009.txt", "x.tmp"]
        .map(|name| home.path("index").join(name));
    others.iter().for_each(|file| fs::write(file, "mine").unwrap());
    home.build();
    home.ok(&["build", "--full"]);
    home.ok(&["forget", "mail"]);
    assert!(others.iter().all(|file| fs::read(file).unwrap() == b"mine"));
}

#[test]
fn a_write_that_fails_leaves_the_last_index() {
    let home = Home::with(&[("box", &fillers(0..10))]);
    let files = home.index_files("");
    home.append("box", fillers(10..2000));
    let ran =
        finish(home.program("/bin/sh").args(["-c", "trap '' XFSZ; ulimit -f 20; exec \"$0\" build", BINARY]));
    assert!(ran.code == 2 && ran.err.contains(".lists"), "{ran:?}");
    assert_eq!(home.index_files(""), files);
    home.expect(&[("filler", 10)]);
}

#[test]
fn a_killed_first_build_keeps_its_finished_segments() {
    kill_a_first_build(&Home::new(), "");
}

#[test]
fn a_killed_encrypted_build_does_too_and_leaves_nothing_plain() {
    let home = Home::with_messages(&[mail("", "heron")]);
    home.encrypt();
    fs::remove_dir_all(home.path("index")).and_then(|()| fs::remove_dir_all(home.path("mail"))).unwrap();
    kill_a_first_build(&home, "key_file = '~/key'");
}

fn kill_a_first_build(home: &Home, key: &str) {
    home.put("box", fillers(0..8000));
    home.configure(&format!("memory_mb = 1\n{key}"));
    let mut build = home.command(&["build", "-q", "mail"]).spawn().unwrap();
    while !home.path("index/mailidx.manifest").exists() && build.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    build.kill().and_then(|()| build.wait()).unwrap();
    let is_plain = |file: &std::path::PathBuf| fs::read(file).unwrap().starts_with(b"MAILIDX");
    assert_eq!(home.index_files("").iter().any(is_plain), key.is_empty());
    let kept = home.count("filler");
    assert!((1..8000).contains(&kept) && home.ok(&["check"]).err.contains("not finished"));
    home.configure(key);
    let summary = home.ok(&["build"]).err.replace(',', "");
    assert!(summary.starts_with(&format!("8000 messages ({} new", 8000 - kept)), "{summary}");
    assert_eq!(home.index_files("").len() as u64, 3 + 2 * home.stat("segments"));
}

#[test]
fn searches_during_builds_see_whole_indexes() {
    let home = Home::with(&[("box", &fillers(0..100))]);
    std::thread::scope(|scope| {
        let builder = scope.spawn(|| {
            for round in 1..15 {
                home.append("box", fillers(100 * round..100 * round + 100));
                home.ok(if round % 3 == 0 { &["build", "--full"] } else { &["build"] });
            }
        });
        let mut last = 100;
        while !builder.is_finished() {
            let seen = home.count("filler");
            assert!(seen >= last && seen.is_multiple_of(100), "{seen} after {last}");
            last = seen;
        }
    });
    home.expect(&[("filler", 1500)]);
}

#[test]
fn a_second_builder_says_who_holds_the_lock_and_waits() {
    let home = Home::with_messages(&[mail("", "heron")]);
    fs::write(home.path("index/mailidx.lock"), "4242").unwrap();
    let lock = fs::File::open(home.path("index/mailidx.lock")).unwrap();
    lock.lock().unwrap();
    home.put("cur/new", mail("", "heron two"));
    let mut build = home.command(&["build"]).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(build.stderr.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("process 4242"));
    home.expect(&[("heron", 1)]);
    lock.unlock().unwrap();
    assert!(build.wait().unwrap().success());
    home.expect(&[("heron", 2)]);
}
