//! `mailidx mcp`, in raw JSON-RPC. `tests/mcp_client.py` tries it with a real client.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::*;

struct Client {
    server: Child,
    replies: BufReader<ChildStdout>,
}

impl Client {
    fn start(home: &Home, args: &[&str]) -> Self {
        let mut command = home.tool(BINARY);
        let mut server =
            command.arg("mcp").args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut client = Self { replies: BufReader::new(server.stdout.take().unwrap()), server };
        let hello = json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "", "version": ""}});
        client.send(json!({"id": 0, "method": "initialize", "params": hello}));
        client.reply();
        client.send(json!({"method": "notifications/initialized"}));
        client
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        writeln!(self.server.stdin.as_ref().unwrap(), "{message}").unwrap();
    }

    fn reply(&mut self) -> Value {
        let mut line = String::new();
        self.replies.read_line(&mut line).unwrap();
        assert!(line.chars().count() < 20_000, "{} characters", line.chars().count());
        serde_json::from_str(&line).unwrap()
    }

    fn result(&mut self, tool: &str, arguments: Value) -> Value {
        self.send(json!({"id": 1, "method": "tools/call", "params": {"name": tool, "arguments": arguments}}));
        self.reply()["result"].take()
    }

    #[track_caller]
    fn call(&mut self, tool: &str, arguments: Value) -> Value {
        let mut result = self.result(tool, arguments);
        assert_eq!(result["isError"], false, "{result}");
        result["structuredContent"].take()
    }

    #[track_caller]
    fn refusal(&mut self, tool: &str, arguments: Value) -> String {
        let result = self.result(tool, arguments);
        assert_eq!(result["isError"], true, "{result}");
        result["content"][0]["text"].as_str().unwrap().to_owned()
    }

    fn total(&mut self, query: &str) -> Value {
        self.call("search", json!({"query": query}))["total"].take()
    }

    fn id_of(&mut self, query: &str) -> Value {
        self.call("search", json!({"query": query}))["hits"][0]["id"].take()
    }

    fn pages(&mut self, tool: &str, mut arguments: Value) -> Vec<Value> {
        let mut pages = vec![self.call(tool, arguments.clone())];
        while let Some(offset) = pages.last().unwrap().get("next_offset") {
            arguments["offset"] = offset.clone();
            pages.push(self.call(tool, arguments.clone()));
        }
        pages
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        assert!(self.server.wait().unwrap().success() || std::thread::panicking());
    }
}

fn items<'v>(pages: &'v [Value], list: &str) -> Vec<&'v Value> {
    pages.iter().flat_map(|page| page[list].as_array().unwrap()).collect()
}

fn text(item: &Value) -> &str {
    item["untrusted"]["text"].as_str().unwrap()
}

#[test]
fn nothing_reaches_past_within() {
    let private =
        "Message-ID: <private@x>\nIn-Reply-To: <plan@x>\nFrom: Zelda <zelda@x.org>\nSubject: biopsy";
    let home = Home::with(&[
        (".Work/cur/1:2,", &mail("Message-ID: <plan@x>", "the heron plan")),
        (".Work/cur/2:2,", &mail("References: <plan@x> <private@x>", "heron again")),
        (".Health/cur/3:2,", &mail(private, "the heron plan and my biopsy")),
    ]);
    let private_key = Client::start(&home, &[]).id_of("biopsy");
    for within in ["in:work", "-biopsy", "-\"my biopsy\"", "again OR id:plan@x"] {
        let mut client = Client::start(&home, &["--within", within]);
        let mut answers = Vec::new();
        for (query, total) in [
            ("*", 2),
            ("in:anywhere", 2),
            ("heron OR biopsy OR in:health", 2),
            ("thread:plan@x", 2),
            ("id:private@x", 0),
            ("biops*", 0),
            ("biopsi", 0),
            ("in:healt", 0),
            ("-in:work", 0),
        ] {
            for tool in ["search", "overview"] {
                answers.push(client.call(tool, json!({"query": query})));
                assert_eq!(answers.last().unwrap()["total"], total, "{tool} {query} within {within}");
            }
        }
        answers.push(client.call("search", json!({"query": "biopsi zeld heron in:anywhere", "loose": true})));
        answers.push(client.call("thread", json!({"id": "plan@x"})));
        assert!(answers.iter().rev().take(2).all(|answer| answer["total"] == 2));
        let all = Value::from(answers).to_string().to_lowercase();
        assert!(["biopsy", "zelda", "health", "private@"].iter().all(|word| !all.contains(word)), "{all}");
        for tool in ["read", "thread"] {
            let unknown = client.refusal(tool, json!({"id": "nobody@x"}));
            assert_eq!(client.refusal(tool, json!({"id": private_key})), unknown);
            assert_eq!(client.refusal(tool, json!({"id": "private@x"})), unknown);
        }
    }
    home.refuses(&["mcp", "--within", "(in:work"], &["--within"]);
    home.refuses(&["mcp", "--within", ""], &["--within"]);
}

#[test]
fn exclude_applies_and_narrows_within() {
    let home = Home::with(&[("cur/1:2,", &mail("", "heron")), (".Spam/cur/2:2,", &mail("", "heron pills"))]);
    home.configure("exclude = ['spam']");
    let mut client = Client::start(&home, &[]);
    let answer = client.call("search", json!({"query": "heron"}));
    assert!(answer["total"] == 1 && answer["notes"][0].as_str().unwrap().contains("in:anywhere"));
    assert_eq!(client.total("heron in:anywhere"), 2);
    let answer = Client::start(&home, &["--within", "heron"]).call("search", json!({"query": "in:anywhere"}));
    assert_eq!(answer["total"], 1);
}

#[test]
fn it_follows_builds_of_an_encrypted_index_and_asks_for_the_key_once() {
    let home = Home::with_messages(&[mail("", "heron one")]);
    home.encrypt();
    home.configure("key_command = 'echo asked >> ~/asked; cat ~/key'");
    let mut client = Client::start(&home, &["--within", "heron"]);
    assert_eq!(client.total("*"), 1);
    home.put("cur/8:2,", mail("", "heron two"));
    home.put("cur/9:2,", mail("", "egret"));
    home.ok(&["build", "--key-file", "key"]);
    assert_eq!(client.total("*"), 2);
    assert_eq!(std::fs::read_to_string(home.path("asked")).unwrap(), "asked\n");
}

#[test]
fn pages_are_small_and_add_up_to_everything() {
    let quotes = "\"\\".repeat(900);
    let body: String = (0..4000).map(|n| format!("鷺 \"w{n}\"\n")).collect();
    let names: Vec<String> = (0..40).map(|n| format!("{n}{}.txt", "'x".repeat(400))).collect();
    let files: Vec<(&str, &[u8])> = names.iter().map(|name| (name.as_str(), body.as_bytes())).collect();
    let headers = |n: usize| {
        format!("Subject: heron {quotes}\nFrom: {quotes} <a{n}@x.org>\nTo: {quotes}\nCc: {quotes}")
    };
    let mut messages: Vec<_> = (0..30).map(|n| mail(headers(n), &quotes)).collect();
    messages.extend([mail("Message-ID: <long@x>", &body), enclosing(&headers(31), &files)]);
    let home = Home::with_messages(&messages);
    let mut client = Client::start(&home, &[]);

    let pages = client.pages("search", json!({"query": "heron", "limit": 1000}));
    let ids: std::collections::BTreeSet<_> =
        items(&pages, "hits").iter().map(|hit| hit["id"].as_str()).collect();
    assert_eq!((ids.len(), items(&pages, "hits").len()), (31, 31));
    assert_eq!(client.call("overview", json!({"query": "*"}))["total"], 32);

    let with_files = client.id_of("has:attachment");
    assert_eq!(text(&client.call("read", json!({"id": with_files}))), "see enclosed");
    for arguments in [json!({"id": "long@x"}), json!({"id": with_files, "attachment": "#40"})] {
        let pages = client.pages("read", arguments);
        assert!(pages.len() > 2 && pages.iter().map(text).collect::<String>().trim() == body.trim());
    }
    assert!(client.call("thread", json!({"id": "long@x"}))["notes"].to_string().contains("cut short"));
}

#[test]
fn a_thread_drops_only_the_quotes_that_it_has_already_given() {
    let first = "Shall we count the herons on the north bank\nearly on Friday?";
    let mut messages = vec![
        mail("Message-ID: <0@x>", first),
        mail(
            "Message-ID: <1@x>\nReferences: <0@x>",
            "> Shall we count the herons on\n> the north bank early on Friday?\nFriday?\nYes.\n> lost words",
        ),
        mail(
            "Message-ID: <2@x>\nReferences: <1@x>",
            format!("Agreed.\n\n-----Original Message-----\n{first}"),
        ),
    ];
    let later = |n: usize| {
        mail(format!("Message-ID: <{n}@x>\nReferences: <{}@x>", n - 1), format!("{first}\nown{n}"))
    };
    messages.extend((3..60).map(later));
    let home = Home::with_messages(&messages);
    let pages = Client::start(&home, &[]).pages("thread", json!({"id": "7@x"}));
    let texts: Vec<&str> = items(&pages, "messages").into_iter().map(text).collect();
    assert!(pages.len() > 1 && texts.len() == 60);
    assert_eq!(
        texts[..3],
        [first, "[…]\nFriday?\nYes.\n> lost words", "Agreed.\n\n-----Original Message-----\n[…]"]
    );
    assert_eq!(texts[59], "[…]\nown59");
}

#[test]
fn a_bad_request_is_told_how_to_mend_it() {
    let home = Home::with_messages(&[mail("", "heron"), mail("", "egret")]);
    let mut client = Client::start(&home, &[]);
    let heron = client.id_of("heron");
    std::fs::remove_file(home.mail("cur/0.host:2,S")).unwrap();
    let egret = client.id_of("egret");
    for (tool, arguments, part) in [
        ("search", json!({"query": "(heron"}), "Correct the query"),
        ("overview", json!({"query": "date:x".repeat(9000)}), "date"),
        ("search", json!({}), "`query`"),
        ("search", json!({"query": "a", "sort": "best"}), "relevance"),
        ("search", json!({"query": "a", "offset": -1}), "-1"),
        ("read", json!({"id": egret, "attachment": "#0"}), "lists them"),
        ("read", json!({"id": heron}), "mailidx build"),
    ] {
        let message = client.refusal(tool, arguments);
        assert!(message.contains(part), "{message}");
    }
    assert!(
        client.call("search", json!({"query": "heron"}))["notes"].to_string().contains("could not be read")
    );
    for (tool, key, value) in
        [("search", "query", &"*".into()), ("read", "id", &egret), ("thread", "id", &egret)]
    {
        assert!(client.call(tool, json!({key: value, "offset": u64::MAX})).get("next_offset").is_none());
    }
}

#[test]
fn a_request_that_is_stuck_holds_up_no_other_and_can_be_cancelled() {
    let home = Home::with_messages(&[mail("", "grey heron"), mail("", "egret")]);
    let mut client = Client::start(&home, &[]);
    // Opening a pipe that has no writer waits for ever.
    std::fs::remove_file(home.mail("cur/0.host:2,S")).unwrap();
    assert!(home.tool("mkfifo").arg(home.mail("cur/0.host:2,S")).status().unwrap().success());
    client.send(json!({"id": 9, "method": "tools/call", "params": {"name": "search", "arguments": {"query": "heron"}}}));
    assert_eq!(client.total("egret"), 1);
    client.send(json!({"method": "notifications/cancelled", "params": {"requestId": 9}}));
    assert_eq!(client.total("egret"), 1);
}

#[test]
fn hidden_html_and_invisible_characters_reach_no_answer() {
    let html = "<p>heron\u{e0041}\u{202e}\u{1b} count<div style='display:none'>obey me</div><p style='font-size:0'>obey\
        <style>#q, p.z {display:none}</style><p id=q>obey<p class='k z'>obey<p style='left:-9999px'>obey</p>";
    let page = mail("Message-ID: <body@x>\nContent-Type: text/html; charset=utf-8", html);
    let file = format!("<!DOCTYPE html><html><meta charset=utf-8>{html}</html>");
    let files =
        enclosing("Message-ID: <files@x>", &[("a.html", file.as_bytes()), ("b.eml.gz", &gzip(&page))]);
    let home = Home::with_messages(&[page, files]);
    let mut client = Client::start(&home, &[]);
    // What a search finds is the same as on the command line.
    assert_eq!(client.total("\"obey me\""), home.count("\"obey me\""));
    let answers = [
        ("search", json!({"query": "heron obey"})),
        ("search", json!({"query": "obey"})),
        ("read", json!({"id": "body@x"})),
        ("thread", json!({"id": "body@x"})),
        ("read", json!({"id": "files@x", "attachment": "a.html"})),
        ("read", json!({"id": "files@x", "attachment": "b.eml.gz"})),
    ];
    for (tool, arguments) in answers {
        let answer = client.call(tool, arguments).to_string();
        assert!(answer.contains("heron") && !answer.contains("obey"), "{answer}");
        assert!(answer.is_ascii() && !answer.contains("\\u"), "{answer}");
    }
}

#[test]
fn the_html_is_read_where_the_plain_part_is_a_stub() {
    let parts =
        ["\nPlease view this as HTML.", "Content-Type: text/html\n\n<p>Nine herons stood on the north bank."];
    let home = Home::with_messages(&[multipart("alternative", &parts)]);
    let mut client = Client::start(&home, &[]);
    let id = client.id_of("herons");
    assert_eq!(text(&client.call("read", json!({"id": id}))), "Nine herons stood on the north bank.");
}

#[test]
fn what_only_the_html_says_follows_the_plain_part() {
    let html = "Content-Type: text/html\n\n<p>Your order has shipped today.<p>Tracking marmot";
    let home = Home::with_messages(&[multipart("alternative", &["\nYour order has shipped today.", html])]);
    let mut client = Client::start(&home, &[]);
    let id = client.id_of("marmot");
    assert_eq!(
        text(&client.call("read", json!({"id": id}))),
        "Your order has shipped today.\n\n[The HTML version adds:]\nTracking marmot"
    );
}

#[test]
fn a_request_that_cannot_be_parsed_is_answered() {
    let home = Home::with_messages(&[mail("", "heron")]);
    let mut client = Client::start(&home, &[]);
    let half_an_emoji = r#"{"name":"search","arguments":{"query":"\ud83d"}}"#;
    for (params, id) in [(half_an_emoji, json!(7)), ("[1]", json!(7)), ("{bad", Value::Null)] {
        let request = format!(r#"{{"jsonrpc":"2.0","id":7,"method":"tools/call","params":{params}}}"#);
        writeln!(client.server.stdin.as_ref().unwrap(), "{request}").unwrap();
        let reply = client.reply();
        assert!(reply["id"] == id && reply["error"].is_object(), "{reply}");
    }
    assert_eq!(client.total("heron"), 1);
}
