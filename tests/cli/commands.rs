//! Settings, bad input, and the smaller commands.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

#[test]
fn bad_input_gets_one_line_with_the_next_step() {
    let home = Home::new();
    home.refuses(&["search", "heron"], &["no index in", "mailidx build"]);
    home.refuses(&["build"], &["mailidx build ~/Maildir"]);
    home.refuses(&["build", "nowhere"], &["nowhere", "check the path"]);
    assert!(!home.path("index").exists());
    home.put("notes.txt", "no mail");
    home.refuses(&["build", "mail"], &["no mail found in", "/mail"]);
    home.refuses(&["--config", "absent.toml", "build"], &["absent.toml"]);
    for (settings, cause) in [
        ("\nthreds = 2", "line 2: unknown field `threds`"),
        ("codec = 'zip'", "`zip`"),
        ("ignore = ['[']", "`ignore`"),
    ] {
        home.configure(settings);
        home.refuses(&["build", "mail"], &["config.toml", cause]);
    }
}

#[test]
fn the_example_config_works_and_shows_the_defaults() {
    let example = format!("{PROJECT}/config.toml");
    let home = Home::new();
    assert_eq!(finish(home.command(&["--config", &example, "build"]).env_remove("MAILIDX_INDEX")).code, 0);
    assert_eq!(home.ok(&["count", "--index", ".local/share/mailidx", "tornado"]).out, "3\n");

    let text = fs::read_to_string(&example).unwrap();
    home.configure("unknown = 1");
    let settings = home.run(&["stats"]).err;
    for setting in settings.split('`').skip(3).step_by(2) {
        assert!(text.contains(&format!("\n{setting} = ")), "config.toml lacks {setting}");
    }
    let own = ["sources", "ignore", "index", "codec"];
    home.configure(
        &text
            .lines()
            .filter(|line| !own.iter().any(|name| line.starts_with(name)))
            .collect::<Vec<_>>()
            .join("\n"),
    );
    assert_eq!(
        mailidx::Config::load(home.path(".config/mailidx/config.toml")).unwrap(),
        mailidx::Config::default()
    );
}

#[test]
fn flags_beat_the_environment_which_beats_the_file() {
    let home = Home::new();
    home.put("cur/1", mail("", "heron"));
    home.configure("index = '~/from-file'\nsources = ['../../mail']");
    let made = |name: &str| home.path(name).join("mailidx.manifest").exists();
    home.ok(&["build", "--index", "from-flag"]);
    assert!(made("from-flag") && !made("index"));
    home.ok(&["build"]);
    assert!(made("index") && !made("from-file"));
    finish(home.command(&["build"]).env_remove("MAILIDX_INDEX"));
    assert!(made("from-file"));
}

#[test]
fn a_changed_url_limit_reads_the_mail_again() {
    let home = Home::with_messages(&[mail("", "https://example.org/heronries")]);
    home.configure("url_segment_limit = 5");
    home.expect(&[("heronries", 1)]);
    home.build();
    home.expect(&[("heronries", 0), ("https://example.org/anything", 1)]);
}

#[test]
fn the_index_is_private_and_the_same_for_any_threads() {
    let home = Home::new();
    home.put("box", fillers(0..3000));
    let lists = ["1", "5"].map(|threads| {
        home.ok(&["build", "--full", "--threads", threads, "mail"]);
        fs::read(&home.index_files(".lists")[0]).unwrap()
    });
    assert!(lists[0] == lists[1]);
    for path in home.index_files("").into_iter().chain([home.path("index")]) {
        assert_eq!(path.metadata().unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
    let sizes: u64 = home.index_files("").iter().map(|file| file.metadata().unwrap().len()).sum();
    assert_eq!([home.stat("messages"), home.stat("index_bytes")], [3000, sizes]);
    assert!(
        ["postings_bytes", "dictionary_bytes", "message_table_bytes"]
            .iter()
            .map(|key| home.stat(key))
            .sum::<u64>()
            < sizes
    );
}

#[test]
fn completions_and_the_manual_name_every_option() {
    let home = Home::new();
    for args in [&["completions", "bash"][..], &["completions", "fish"], &["man"]] {
        let out = home.ok(args).out.replace("\\-", "-");
        assert!(["to-maildir", "codec", "index", "forget"].iter().all(|name| out.contains(name)), "{args:?}");
    }
}
