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
fn a_copy_of_the_example_config_changes_nothing_and_its_examples_work() {
    let text = fs::read_to_string(project_path("config.toml")).unwrap();
    let home = Home::new();
    home.configure(&text);
    let copy = home.path(".config/mailidx/config.toml");
    assert_eq!(mailidx::Config::load(&copy).unwrap(), mailidx::Config::default());

    home.configure("unknown = 1");
    let refusal = home.run(&["stats"]).err;
    let settings: Vec<&str> = refusal.split('`').skip(3).step_by(2).collect();
    assert!(settings.len() > 10);
    for setting in settings {
        let example = [format!("{setting} = "), format!("[{setting}]")].iter().find_map(|start| {
            text.lines().map(|line| line.trim_start_matches("# ")).find(|line| line.starts_with(start))
        });
        home.configure(example.unwrap_or_else(|| panic!("config.toml lacks {setting}")));
        mailidx::Config::load(&copy).unwrap();
    }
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
    home.expect(&[("heronries", 0), ("https://example.org/heronries", 1)]);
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
