//! Mail that is renamed, swapped, moved or dropped between builds, and errors that must name their cause.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

/// Names of one length give messages of one size.
fn bird(name: &str) -> Vec<u8> {
    mail(format!("Message-ID: <{name}@x>"), name)
}

#[test]
fn files_of_one_name_size_and_time_are_never_taken_for_each_other() {
    for name in ["1", "1.eml", "cur/1.h:2,S"] {
        let home = Home::new();
        home.put_backdated(&format!("old/a/{name}"), bird("heron"));
        home.put_backdated(&format!("old/b/{name}"), bird("egret"));
        home.build();
        home.rename("old", "archive");
        home.build();
        home.expect(&[("heron in:a", 1), ("egret in:b", 1), ("*", 2)]);

        for (from, to) in [("a", "c"), ("b", "a"), ("c", "b")] {
            home.rename(&format!("archive/{from}"), &format!("archive/{to}"));
        }
        home.refuses(&["search", "--format", "files", "heron"], &["changed since"]);
        home.build();
        home.expect(&[("heron in:b", 1), ("egret in:a", 1), ("*", 2)]);

        fs::remove_file(home.mail(&format!("archive/a/{name}"))).unwrap();
        home.put_backdated(&format!("archive/a/{name}"), bird("stork"));
        home.build();
        home.expect(&[("stork", 1), ("egret", 0)]);
    }
}

#[test]
fn after_an_mh_folder_is_packed_no_other_messages_path_is_printed() {
    let home = Home::with(&[("1", &bird("heron")), ("2", &bird("egret")), ("3", &bird("stork"))]);
    home.rename("2", "1");
    home.rename("3", "2");
    home.refuses(&["search", "--format", "files", "egret"], &["mail/2", "changed since"]);
}

#[test]
fn a_flag_filter_agrees_with_the_flags_shown() {
    let home = Home::with(&[
        ("a/new/1.h", &bird("heron")),
        ("a/cur/2.h:2,FS", &bird("egret")),
        ("a/cur/3.h:2,S", &bird("stork")),
        ("b/cur/4.h:2,", &bird("stork")),
    ]);
    home.rename("a/new/1.h", "a/cur/1.h:2,S");
    home.rename("a/cur/2.h:2,FS", "a/cur/2.h:2,");
    fs::remove_file(home.mail("a/cur/3.h:2,S")).unwrap();
    let all = home.json(&["search", "--format", "json", "*"]);
    for flag in ["read", "unread", "flagged"] {
        let shown = all
            .as_array()
            .unwrap()
            .iter()
            .filter(|hit| hit["flags"].as_array().unwrap().contains(&flag.into()));
        let shown: Vec<_> = shown.map(|hit| hit["id"].as_str().unwrap().trim_end_matches("@x")).collect();
        assert_eq!(home.ids(&[&format!("is:{flag}")]), shown, "{flag}");
    }
    assert_eq!(home.ids(&["is:unread"]), ["egret"]);
}

#[test]
fn move_follows_a_source_or_a_folder_above_several() {
    let home = Home::new();
    home.put("old/a/cur/1.h:2,S", bird("heron"));
    home.put("old/box", mbox(SEPARATOR, &[bird("egret")]));
    home.put("older/1.eml", bird("stork"));
    home.ok(&["build", "mail/old/a", "mail/old/box", "mail/older"]);
    home.rename("old", "new");
    home.refuses(&["search", "heron"], &["whole source", "mailidx move"]);
    home.refuses(&["move", "mail/ol", "mail/new"], &["no source"]);
    home.refuses(&["move", "mail/old", "mail/nwe"], &["nwe", "check the path"]);
    home.refuses(&["move", "mail/old/a", "mail/older"], &["indexed already"]);
    assert_eq!(home.ok(&["move", "mail/old/", "mail/new"]).err.lines().count(), 2);
    let paths =
        ["new/a/cur/1.h:2,S", "new/box", "older/1.eml"].map(|name| home.mail(name).display().to_string());
    let mut printed: Vec<String> =
        home.ok(&["search", "--format", "files", "*"]).out.lines().map(Into::into).collect();
    printed.sort();
    assert_eq!(printed, paths);
    assert!(home.ok(&["build"]).err.starts_with("3 messages (0 new"));
}

#[test]
fn a_source_that_left_the_config_is_pointed_out_until_it_is_forgotten_or_named() {
    let home = Home::new();
    for (source, name) in [("a", "heron"), ("b", "egret"), ("c", "stork")] {
        home.put(&format!("{source}/cur/1"), bird(name));
    }
    home.configure("sources = ['~/mail/a', '~/mail/b', '~/mail/c']");
    home.ok(&["build"]);
    home.configure("sources = ['~/mail/a']");
    assert_eq!(home.ok(&["build", "-q"]).err.matches("`mailidx forget /").count(), 2);
    home.ok(&["forget", "mail/b"]);
    home.ok(&["build", "mail/c"]);
    assert_eq!(home.ok(&["build", "-q"]).err, "");
    home.expect(&[("heron OR stork", 2), ("egret", 0)]);
}

#[test]
fn a_missing_temporary_folder_is_named() {
    let home =
        Home::with(&[("box.zst", &zstd::encode_all(&mbox(SEPARATOR, &[bird("heron")])[..], 1).unwrap())]);
    let ran = finish(home.command(&["search", "heron"]).env("TMPDIR", home.path("absent")));
    assert!(ran.code == 2 && ran.err.contains("absent") && ran.err.contains("TMPDIR"), "{ran:?}");
    assert!(!ran.err.contains("build"));
}

#[test]
fn what_may_not_be_read_is_said_to_be_so() {
    let home = Home::with(&[("cur/1", &bird("heron"))]);
    for (forbidden, args) in
        [("index", &["build"][..]), ("index", &["search", "heron"]), ("mail/cur/1", &["search", "heron"])]
    {
        let (mut command, path) = (home.unprivileged(args), home.path(forbidden));
        let permissions = path.metadata().unwrap().permissions();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o0)).unwrap();
        let ran = finish(&mut command);
        fs::set_permissions(&path, permissions).unwrap();
        assert!(ran.code == 2 && ran.err.contains(forbidden) && ran.err.contains("permissions"), "{ran:?}");
        assert!(!ran.err.contains("mailidx build"), "{ran:?}");
    }
}

#[test]
fn a_tilde_that_no_shell_expanded_means_home() {
    let home = Home::new();
    home.put("cur/1", bird("heron"));
    let run = |args: &[&str]| finish(home.command(args).current_dir(home.path("mail/cur"))).code;
    assert_eq!(run(&["build", "~/mail", "--index", "~/other"]), 0);
    assert_eq!(run(&["search", "--index=~/other", "--to-maildir", "~/found", "heron"]), 0);
    assert!(files_in(&home.path("found/cur")).len() == 1 && !home.mail("cur/~").exists());
}
