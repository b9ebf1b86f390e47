//! The screens, on ratatui's test backend.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use ratatui_core::backend::TestBackend;
use ratatui_core::terminal::Terminal;

use super::bindings::action_of;
use super::draw::draw;
use super::jobs::result::{Event, JobKind};
use super::keys::KeyDecoder;
use super::state::{BrowseSettings, Browser};
use crate::api::{Config, Index, build};

struct Screen {
    browser: Browser,
    inbox: Receiver<Event>,
    terminal: Terminal<TestBackend>,
    _scratch: tempfile::TempDir,
}

impl Screen {
    /// On the demo's mail, and an mbox of these messages.
    fn new(messages: &[String]) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let mut config = Config::default();
        config.sources.push(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/mail").into());
        config.queries.insert("bills".into(), "invoice".into());
        if !messages.is_empty() {
            let entry = |message| format!("From a@example.org Tue Mar  5 10:00:00 2019\n{message}\n\n");
            std::fs::write(scratch.path().join("box"), messages.iter().map(entry).collect::<String>())
                .unwrap();
            config.sources.push(scratch.path().join("box"));
        }
        build(scratch.path().join("index"), &config).unwrap();
        let index = Arc::new(Index::open_with(scratch.path().join("index"), &config).unwrap());
        let settings = BrowseSettings {
            query: String::new(),
            sort: None,
            mouse: true,
            save_dir: scratch.path().into(),
            colour: true,
        };
        let (events, inbox) = mpsc::channel();
        let terminal = Terminal::new(TestBackend::new(100, 30)).unwrap();
        Self { browser: Browser::new(index, config, settings, events), inbox, terminal, _scratch: scratch }
    }

    fn press(&mut self, keys: &str) {
        for key in KeyDecoder::default().feed(keys.as_bytes()) {
            self.browser.act(action_of(key).unwrap());
            self.browser.advance();
        }
    }

    fn paint(&mut self) -> String {
        self.terminal.draw(|frame| _ = draw(&mut self.browser, frame.buffer_mut(), false)).unwrap();
        self.terminal.backend().to_string()
    }

    /// The screen once it has caught up with the keys.
    fn after(&mut self, keys: &str) -> String {
        self.press(keys);
        loop {
            self.paint();
            self.browser.advance();
            let is_awaited = |kind| self.browser.runner.is_awaited(kind);
            if self.browser.is_settled() && !is_awaited(JobKind::Ranking) && !is_awaited(JobKind::Snippets) {
                return self.paint();
            }
            match self.inbox.recv_timeout(Duration::from_secs(60)).unwrap() {
                Event::JobResult(kind, cancel, result) => self.browser.take_result(kind, &cancel, result),
                _ => panic!("a job has crashed"),
            }
        }
    }

    #[track_caller]
    fn expect(&mut self, keys: &str, shown: &[&str], absent: &[&str]) {
        let screen = self.after(keys);
        assert!(shown.iter().all(|text| screen.contains(text)), "{shown:?} after {keys:?}:\n{screen}");
        assert!(!absent.iter().any(|text| screen.contains(text)), "{absent:?} after {keys:?}:\n{screen}");
    }
}

#[test]
fn results_follow_the_keys_and_a_half_typed_query_keeps_them() {
    let mut screen = Screen::new(&[]);
    screen.expect("", &["7 messages", "Café au château", "Rendez-vous", "F1 help"], &[]);
    screen.expect("torn", &["3 messages", "Invoice INV"], &["château"]);
    screen.expect(" ", &["No matches"], &["3 messages"]);
    screen.expect("\x7fadoes ", &["3 messages"], &[]);
    for (keys, hint) in [("\"", "never closed"), ("\x7f(", "never closed"), ("\x7f", "3 messages")] {
        screen.expect(keys, &["3 messages", "Invoice INV", hint], &[]);
    }
    screen.expect("\x15drill ", &["2 messages"], &[]);
    screen.expect("\x1b[200~from:\x1b[201~", &["2 messages", "needs a value"], &[]);
}

#[test]
fn an_old_answer_never_replaces_a_newer_one() {
    let mut screen = Screen::new(&[]);
    screen.after("");
    screen.press("\x1b[200~drill \x1b[201~");
    let is_answer = |event: &Event| matches!(event, Event::JobResult(_, cancel, super::jobs::result::JobResult::Found { .. }) if cancel.check().is_ok());
    let Some(Event::JobResult(kind, cancel, late)) = screen.inbox.iter().find(is_answer) else {
        panic!("no answer")
    };
    screen.after("\x15invoice");
    screen.browser.take_result(kind, &cancel, late);
    screen.expect("", &["1 message", "Invoice INV"], &["drill"]);
}

#[test]
fn tab_completes_fields_people_folders_and_saved_queries() {
    let mut screen = Screen::new(&[]);
    for (typed, completed) in [
        ("subj", "> subject:"),
        ("from:sto", "> from:mia.stone@weather.example.com"),
        ("in:tra", "> in:Travel"),
        ("query:b", "> query:bills"),
        ("is:sig", "> is:signed"),
    ] {
        screen.expect(&format!("\x15{typed}\t"), &[completed], &[]);
    }
}

#[test]
fn the_keys_show_quotes_threads_attachments_links_and_help() {
    let mut screen = Screen::new(&[]);
    screen.expect("cellar", &["quoted line folded"], &["until midnight"]);
    screen.expect("\x11", &["until midnight"], &["folded"]);
    screen.expect("\x14", &["Conversation of 2 messages", "└ Ada Quill"], &[]);
    screen.expect("\x15invoice\x18", &["Replace 40 slates"], &[]);
    screen.expect("\x15siren\x0c", &["Enter opens", "https://town.example.org/shelters?ref=newsletter"], &[]);
    screen.expect("\x15\x12", &["oldest first", "We run the storm drill"], &[]);
    screen.expect("\x1bOP", &["Leave, and print the message's path"], &[]);
}

#[test]
fn choosing_from_the_overview_narrows_the_query() {
    let mut screen = Screen::new(&[]);
    screen.expect("storm OR tornado \x07", &["2023-12", "Mia Stone", "archive"], &[]);
    screen.expect(
        "\x1b[C\r",
        &["> (storm OR tornado) from:mia.stone@weather.example.com", "2 messages"],
        &[],
    );
}

#[test]
fn the_list_pages_to_its_end_and_a_message_opens_at_its_match() {
    let message = |n: usize| {
        let date = format!("Date: 1 Jan {} 10:00 +0000", 2020 - n / 10);
        format!("Subject: post{n}\n{date}\n\n{}grey heron\n", "padding\n".repeat(90))
    };
    let mut screen = Screen::new(&(0..300).map(message).collect::<Vec<_>>());
    screen.expect("\"grey heron\"", &["grey heron  "], &["Subject:"]);
    screen.expect(&"\x1b[6~".repeat(40), &["300 of 300 messages", "1991-01-01"], &[]);
}

/// Thirty that name the heron in passing, and an old one that is about it.
fn herons() -> Vec<String> {
    let passing = |n: usize| {
        format!(
            "Subject: post{n}\nDate: 1 Jan {} 10:00 +0000\n\n{} a heron, sighting{n}",
            2020 - n,
            "and so on ".repeat(60)
        )
    };
    (0..30)
        .map(passing)
        .chain(["Subject: Heron\nDate: 1 Jan 1985 10:00 +0000\n\nHeron nests, heron chicks".into()])
        .collect()
}

fn line_with<'s>(screen: &'s str, text: &str) -> &'s str {
    screen.lines().find(|line| line.contains(text)).unwrap_or_else(|| panic!("no {text:?} in\n{screen}"))
}

#[test]
fn the_best_of_many_stand_above_the_newest_which_stays_selected() {
    let mut screen = Screen::new(&herons());
    let shown = screen.after("heron ");
    assert!(line_with(&shown, "1985-01-01").contains('★') && shown.contains("31 messages"), "{shown}");
    assert!(line_with(&shown, "▌").contains("▌  2020-01-01"), "{shown}");
    // Keys that lead to the best wait for them.
    screen.expect("\x15heron \x1b[A\x1b[A\x1b[A", &["Heron nests"], &[]);
    screen.expect(&"\x1b[6~".repeat(9), &["31 of 31 messages"], &["▌★"]);
    screen.expect("\x12", &["oldest first"], &["★"]);
    screen.expect("\x12\x12\x15tornado", &["3 messages"], &["★"]);
}

#[test]
fn with_no_match_the_closest_come_with_the_words_that_they_lack() {
    let mut screen = Screen::new(&herons());
    let shown = screen.after("heron chicks zeppelin ");
    assert!(shown.contains("No matches") && shown.contains("Heron nests"), "{shown}");
    assert!(line_with(&shown, "1985-01-01").contains("lacks zeppelin"), "{shown}");
    assert!(shown.contains("lacks chicks, zeppelin"), "{shown}");
    screen.expect("\x17", &["1 message"], &["lacks", "closest"]);
    screen.expect("from:nobody ", &["No matches"], &["lacks", "closest"]);
}

#[test]
fn a_tall_screen_has_snippets_and_the_mouse_selects_and_scrolls() {
    let mut screen = Screen::new(&herons());
    screen.expect("date:1990..2021 ", &["post2 "], &["sighting2"]);
    screen.expect("\x1b[<0;9;5M", &["3 of 30", "Subject: post2"], &[]);
    screen.expect("\x1b[<65;9;5M", &["4 of 30", "Subject: post3"], &[]);
    screen.terminal.backend_mut().resize(40, 20);
    screen.after("");
    screen.expect("\x1b[<65;9;15M", &["4 of 30"], &["Subject: post3"]);
    screen.terminal.backend_mut().resize(140, 45);
    screen.expect("\x15sighting* ", &["a heron, sighting9"], &[]);
    screen.expect("\x1b[<0;9;14M", &["3 of 30"], &[]);
}

#[test]
fn a_key_switches_between_the_alternatives() {
    let body = "--b\n\nThe egret costs 5 marks\n--b\nContent-Type: text/html\n\nThe <a href=http://example.org>egret</a> costs <s>9</s> 5 marks\n--b--";
    let mut screen =
        Screen::new(&[format!("Subject: x\nContent-Type: multipart/alternative; boundary=b\n\n{body}")]);
    screen.expect("egret", &["The egret costs 5", "Alt-A: HTML", "estimated"], &[]);
    screen.expect("\x1ba", &["The egret[1] costs ~~9~~ 5", "Alt-A: plain"], &[]);
    screen.expect("\x1ba", &["The egret costs 5"], &[]);
}

#[test]
fn every_screen_fits_every_size() {
    let wide = "北京会议 e\u{301}\u{301} 👩‍👩‍👧 \u{202e}\x1b[31m\t".repeat(9);
    let mut screen =
        Screen::new(&[format!("From: {wide}\nSubject: {wide}\nDate: 1 Jan 2025 10:00 +0000\n\n{wide}")]);
    for keys in [
        "",
        "北京",
        "\x14",
        "\x07",
        "\x0c",
        "\x18",
        "\x1bOP",
        "\x1bz",
        "\0",
        "\x15北京 nowhere",
        "\x15\t",
        "\x15in:nowhere ",
    ] {
        screen.after(keys);
        for (width, height) in (0..45)
            .chain([129, 130, 200])
            .flat_map(|width| [0, 1, 2, 3, 5, 9, 16, 41].map(|height| (width, height)))
        {
            screen.terminal.backend_mut().resize(width, height);
            screen.terminal.draw(|frame| _ = draw(&mut screen.browser, frame.buffer_mut(), true)).unwrap();
            let cells = &screen.terminal.backend().buffer().content;
            assert!(cells.iter().all(|cell| !cell.symbol().contains(crate::api::display::is_unsafe)));
        }
    }
}
