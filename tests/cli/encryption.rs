//! The encrypted index. Damage to one is in `faults`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

fn encrypted() -> Home {
    let home = Home::with(&[("cur/1.h:2,S", &mail("", "grey heron")), ("box", &fillers(0..50))]);
    home.encrypt();
    home
}

fn stored_files(home: &Home) -> Vec<(std::path::PathBuf, Vec<u8>)> {
    let files = home.index_files("").into_iter().filter(|file| !file.ends_with("mailidx.lock"));
    files.map(|file| (file.clone(), fs::read(file).unwrap())).collect()
}

fn is_all_encrypted(home: &Home) -> bool {
    stored_files(home).iter().all(|(_, bytes)| bytes.starts_with(b"age-encryption.org/v1\n"))
}

#[test]
fn converting_reads_no_mail_and_changes_no_answer() {
    let home = Home::with(&[("box", &fillers(0..6000))]);
    let commands =
        [&["search", "--format", "jsonl", "own7 OR \"filler own5000\""][..], &["contacts"], &["count", "w0"]];
    let answers = commands.map(|args| home.ok(args));
    home.refuses(&["encrypt"], &["--key-file"]);
    home.refuses(&["encrypt", "--key-file", "index/key"], &["in the index folder"]);
    fs::rename(home.path("mail"), home.path("away")).unwrap();
    let said = home.ok(&["encrypt", "--key-file", "keys/key"]).err;
    assert!(said.contains("keys/key") && said.contains("Keep a copy"), "{said}");
    assert_eq!(home.path("keys/key").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    fs::rename(home.path("away"), home.path("mail")).unwrap();
    assert!(is_all_encrypted(&home) && home.index_files(".lists")[0].metadata().unwrap().len() > 2 << 16);

    let key = fs::read(home.path("keys/key")).unwrap();
    home.configure("key_command = 'echo a note; cat ~/keys/key'");
    assert_eq!(commands.map(|args| finish(home.command(args).env("PATH", "/usr/bin:/bin"))), answers);
    home.configure("key_file = '~/keys/key'");
    assert!(home.ok(&["encrypt"]).err.contains("already") && home.ok(&["check"]).out.starts_with("ok"));
    home.ok(&["decrypt"]);
    home.configure("");
    assert_eq!(commands.map(|args| home.ok(args)), answers);
    assert!(home.index_files("").len() == 5 && fs::read(home.path("keys/key")).unwrap() == key);
}

#[test]
fn builds_moves_and_the_library_keep_it_encrypted() {
    let home = encrypted();
    home.put("new/2.h", mail("", "osprey"));
    for args in [&["build"][..], &["build", "--full"], &["build", "--codec", "tca"]] {
        home.ok(args);
        assert!(is_all_encrypted(&home));
    }
    copy_tree(&home.path("mail"), &home.path("elsewhere"));
    fs::remove_dir_all(home.path("mail")).unwrap();
    home.ok(&["move", "mail", "elsewhere"]);

    let mut config = mailidx::Config::default();
    assert!(matches!(mailidx::Index::open_with(home.path("index"), &config), Err(mailidx::Error::Key(_))));
    config.key_file = Some(home.path("key"));
    let index = mailidx::Index::open_with(home.path("index"), &config).unwrap();
    assert_eq!(index.search("\"grey heron\" OR osprey", 9).unwrap().hits.len(), 2);
    assert_eq!(mailidx::build(home.path("index"), &config).unwrap().added, 0);
    assert!(is_all_encrypted(&home));
}

#[test]
fn with_no_key_or_a_wrong_one_nothing_is_read_or_replaced() {
    let (home, other) = (encrypted(), encrypted());
    fs::write(home.path("junk"), "no key").unwrap();
    let wrong = format!("key_file = {:?}", other.path("key"));
    for damage in [None, Some(b"junk")] {
        if let Some(junk) = damage {
            fs::write(&home.index_files(".manifest")[0], junk).unwrap();
        }
        let before = stored_files(&home);
        for settings in ["", &wrong, "key_file = '~/absent'", "key_file = '~/junk'", "key_command = 'exit 3'"]
        {
            home.configure(settings);
            for args in [
                &["count", "heron"][..],
                &["check"],
                &["build"],
                &["build", "--full", "mail"],
                &["forget", "mail"],
                &["move", "mail", "."],
                &["watch"],
                &["encrypt"],
                &["decrypt"],
            ] {
                home.refuses(args, &["key"]);
                assert!(!home.run(args).err.contains("damaged"));
            }
        }
        assert!(stored_files(&home) == before && !home.path("absent").exists());
    }
    home.configure("key_file = '~/key'");
    home.ok(&["build", "--full"]);
    assert!(is_all_encrypted(&home) && home.count("heron") == 1);
}

#[test]
fn a_killed_conversion_leaves_a_whole_index_and_the_next_run_clears_up() {
    let home = encrypted();
    for round in 0..8 {
        for command in ["decrypt", "encrypt"] {
            home.kill_after_writing(&[command], round % 4);
            home.ok(&["check"]);
            home.expect(&[("heron", 1)]);
            home.ok(&[command]);
            assert!(home.index_files("").len() == 5 && is_all_encrypted(&home) == (command == "encrypt"));
        }
    }
}

#[test]
fn a_key_command_runs_once_and_its_failure_is_no_damage() {
    let home = encrypted();
    for first_time in ["exit 1", "echo wrong passphrase"] {
        let command =
            format!("echo >> ~/asked; if [ $(wc -l < ~/asked) = 1 ]; then {first_time}; else cat ~/key; fi");
        home.configure(&format!("key_command = '{command}'"));
        for args in [&["count", "heron"][..], &["check"], &["build", "--full"], &["decrypt"]] {
            let ran = finish(home.command(args).env("PATH", "/usr/bin:/bin"));
            assert!(
                ran.code == 2 && ran.err.contains("key_command") && !ran.err.contains("damaged"),
                "{ran:?}"
            );
            assert_eq!(fs::read(home.path("asked")).unwrap(), b"\n");
            fs::remove_file(home.path("asked")).unwrap();
        }
    }
}

#[test]
fn a_kind_of_key_that_cannot_be_used_is_named() {
    let home = encrypted();
    for (text, kind) in [
        ("# Serial: 1\nAGE-PLUGIN-YUBIKEY-1QQQQ", "plugin"),
        ("-----BEGIN OPENSSH PRIVATE KEY-----", "SSH"),
        ("-----BEGIN AGE ENCRYPTED FILE-----", "passphrase"),
        ("age-encryption.org/v1\n-> scrypt", "passphrase"),
        ("age1qqqq", "public key"),
        ("-----BEGIN PGP PRIVATE KEY BLOCK-----", "PGP"),
        ("AGE-SECRET-KEY-NEXT-1QQQQ", "kind of age identity"),
        ("AGE-SECRET-KEY-1QQQQ", "mistyped"),
    ] {
        fs::write(home.path("key"), text).unwrap();
        home.refuses(&["count", "heron"], &[kind]);
    }
}

#[test]
fn the_key_changes_with_nothing_written_in_the_clear() {
    let home = encrypted();
    home.configure("decrypt_mail = true\nkey_file = '~/key'");
    home.ok(&["build"]);
    home.refuses(&["encrypt", "--new-key-file", "index/new"], &["in the index folder"]);
    home.refuses(&["encrypt", "--key-file", "absent", "--new-key-file", "new"], &["absent"]);
    assert!(!home.path("new").exists());

    assert!(home.ok(&["encrypt", "--new-key-file", "new"]).err.contains("wrote a new key"));
    home.refuses(&["count", "heron"], &["another key"]);
    home.ok(&["check", "--key-file", "new"]);
    assert!(is_all_encrypted(&home) && home.index_files("").len() == 5);
    // Without the manifest, the old key would still give the sources away if their file had kept it.
    fs::remove_file(&home.index_files(".manifest")[0]).unwrap();
    home.refuses(&["build", "--full"], &["another key"]);
}

#[test]
fn a_killed_change_of_key_leaves_an_index_that_one_key_opens() {
    let home = encrypted();
    fs::rename(home.path("key"), home.path("key0")).unwrap();
    for round in 0..8 {
        let [old, new] = [round, round + 1].map(|number| format!("key{number}"));
        let change = ["encrypt", "--key-file", &old, "--new-key-file", &new];
        home.kill_after_writing(&change, round);
        let checks = [&old, &new].map(|key| home.run(&["check", "--key-file", key]));
        assert_eq!(checks.iter().filter(|check| check.code == 0).count(), 1, "{checks:?}");
        assert!(!checks.iter().any(|check| check.err.contains("damaged")), "{checks:?}");
        home.ok(&change);
        assert_eq!(home.ok(&["count", "--key-file", &new, "heron"]).out, "1\n");
        assert!(is_all_encrypted(&home) && home.index_files("").len() == 5);
    }
}

#[test]
fn even_a_quiet_build_says_that_its_index_is_plain() {
    let home = Home::new();
    home.put("cur/1", mail("", "heron"));
    home.configure("key_file = '~/stick/key'");
    assert!(home.ok(&["build", "--quiet", "mail"]).err.contains("not encrypted"));
}

#[test]
fn words_of_pgp_mail_stay_in_an_encrypted_index() {
    let home = Home::with_messages(&[mail("", "heron")]);
    home.configure("decrypt_mail = true");
    home.refuses(&["build"], &["decrypt_mail", "mailidx encrypt"]);
    home.configure("decrypt_mail = true\nkey_file = '~/key'");
    home.ok(&["encrypt"]);
    home.ok(&["build"]);
    home.configure("key_file = '~/key'");
    home.refuses(&["decrypt"], &["PGP", "mailidx build"]);
    home.ok(&["build"]);
    home.ok(&["decrypt"]);
}

#[test]
fn the_age_program_makes_a_key_and_opens_every_file() {
    if !has_program("age") || !has_program("age-keygen") {
        return;
    }
    let home = Home::new();
    home.put("box", fillers(0..50));
    let age = |program: &str, args: &[&str]| home.tool(program).args(args).output().unwrap();
    assert!(age("age-keygen", &["-o", "key"]).status.success());
    // With its key ready, an index is never plain.
    home.ok(&["build", "--key-file", "key", "mail"]);
    assert_eq!(stored_files(&home).len(), 4);
    for (file, _) in stored_files(&home) {
        assert!(age("age", &["-d", "-i", "key", file.to_str().unwrap()]).stdout.starts_with(b"MAILIDX\n"));
    }
}
