//! `watch`, and noticing that the index is behind the mail.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::*;

#[test]
fn watch_indexes_mail_as_it_arrives() {
    let home = Home::with_messages(&[mail("", "heron")]);
    let mut watcher = home.command(&["watch"]).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(watcher.stderr.take().unwrap()).lines().map(Result::unwrap);
    let first = lines.next();
    (0..20).for_each(|n| home.put(&format!(".New/cur/{n}"), filler(n)));
    let updated = lines.any(|line| line.starts_with("21 messages"));
    watcher.kill().and_then(|()| watcher.wait()).unwrap();
    assert!(first.unwrap().starts_with("watching 1 source") && updated);
    home.expect(&[("filler", 20)]);
}
