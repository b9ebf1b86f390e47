//! A scratch home with mail and an index, and makers of invented messages.

use std::fs;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_mailidx");
pub const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
pub const SEPARATOR: &str = "From ada@example.org Tue Mar  5 10:00:00 2024\n";

pub struct Home(tempfile::TempDir);

#[derive(Debug, PartialEq)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Home {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Has built an index of these files.
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let home = Self::new();
        files.iter().for_each(|(name, bytes)| home.put(name, bytes));
        home.build();
        home
    }

    /// Has built an index of a Maildir with these messages.
    pub fn with_messages(messages: &[Vec<u8>]) -> Self {
        let home = Self::new();
        messages.iter().enumerate().for_each(|(n, message)| home.put(&format!("cur/{n}.host:2,S"), message));
        home.build();
        home
    }

    pub fn with_fixtures() -> Self {
        let home = Self::new();
        home.ok(&["build", &format!("{PROJECT}/fixtures/mail")]);
        home
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn mail(&self, name: &str) -> PathBuf {
        self.path("mail").join(name)
    }

    pub fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.mail(name).parent().unwrap()).unwrap();
        fs::write(self.mail(name), bytes).unwrap();
    }

    /// All such files have one modification time.
    pub fn put_backdated(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.put(name, bytes);
        let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_577_836_800);
        fs::File::open(self.mail(name)).unwrap().set_modified(time).unwrap();
    }

    pub fn append(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::OpenOptions::new().append(true).open(self.mail(name)).unwrap().write_all(bytes.as_ref()).unwrap();
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::create_dir_all(self.mail(to).parent().unwrap()).unwrap();
        fs::rename(self.mail(from), self.mail(to)).unwrap();
    }

    pub fn configure(&self, settings: &str) {
        fs::create_dir_all(self.path(".config/mailidx")).unwrap();
        fs::write(self.path(".config/mailidx/config.toml"), settings).unwrap();
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env_clear().current_dir(self.0.path()).env("HOME", self.0.path()).env("TZ", "UTC");
        command.env("MAILIDX_INDEX", self.path("index"));
        command
    }

    /// A program that may need others from the `PATH`.
    pub fn tool(&self, program: &str) -> Command {
        let mut command = self.program(program);
        command.env("PATH", std::env::var_os("PATH").unwrap());
        command
    }

    /// Permissions do not bind root, so under root this hands the home to another user and runs as that one.
    pub fn unprivileged(&self, args: &[&str]) -> Command {
        const NOBODY: u32 = 65_534;
        if !rustix::process::geteuid().is_root() {
            return self.command(args);
        }
        let binary = self.path("mailidx");
        if !binary.exists() {
            // Another process copies it, so that no fork of this one holds it open for writing.
            assert!(self.tool("cp").args([BINARY, "mailidx"]).status().unwrap().success());
        }
        for entry in walkdir::WalkDir::new(self.0.path()) {
            std::os::unix::fs::chown(entry.unwrap().path(), Some(NOBODY), None).unwrap();
        }
        let mut command = self.program(binary.to_str().unwrap());
        command.args(args).uid(NOBODY);
        command
    }

    /// Makes a system opener that writes its argument to the file `opened`, and gives its folder.
    pub fn with_opener(&self, exit_status: i32) -> String {
        let opener = if cfg!(target_os = "macos") { "open" } else { "xdg-open" };
        fs::write(self.path("script"), format!("#!/bin/sh\nprintf %s \"$1\" > opened\nexit {exit_status}\n"))
            .unwrap();
        // Another process writes it, so that no fork of this one holds it open for writing.
        assert!(self.tool("install").args(["-m", "700", "script", opener]).status().unwrap().success());
        self.path("").into_os_string().into_string().unwrap()
    }

    /// Encrypts the index with a new key, and configures it.
    pub fn encrypt(&self) {
        self.ok(&["encrypt", "--key-file", "key"]);
        self.configure("key_file = '~/key'");
    }

    /// Kills a command once the index folder has been seen to change `changes` + 1 times, unless it ends first.
    pub fn kill_after_writing(&self, args: &[&str], mut changes: usize) {
        let mut seen = self.index_files("");
        let mut child = self.command(args).stderr(Stdio::null()).spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            let mut now = self.index_files("");
            if !seen.iter().any(|file| file.ends_with("mailidx.lock")) {
                now.retain(|file| !file.ends_with("mailidx.lock"));
            }
            if std::mem::replace(&mut seen, now.clone()) != now {
                let Some(left) = changes.checked_sub(1) else { break };
                changes = left;
            }
        }
        _ = child.kill();
        child.wait().unwrap();
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = self.program(BINARY);
        command.args(args);
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        finish(&mut self.command(args))
    }

    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> Ran {
        let ran = self.run(args);
        assert_eq!(ran.code, 0, "{args:?}: {}", ran.err);
        ran
    }

    /// Expects one line on standard error that holds each of `parts`, and exit status 2.
    #[track_caller]
    pub fn refuses(&self, args: &[&str], parts: &[&str]) {
        let ran = self.run(args);
        assert_eq!(
            (ran.code, ran.out.as_str(), ran.err.lines().count()),
            (2, "", 1),
            "{args:?}: {}",
            ran.err
        );
        parts.iter().for_each(|part| assert!(ran.err.contains(part), "no {part:?} in {:?}", ran.err));
    }

    /// Gives standard error.
    #[track_caller]
    pub fn build(&self) -> String {
        self.ok(&["build", "mail"]).err
    }

    #[track_caller]
    pub fn count(&self, query: &str) -> usize {
        self.ok(&["count", "--", query]).out.trim().parse().unwrap()
    }

    #[track_caller]
    pub fn expect(&self, counts: &[(&str, usize)]) {
        let found: Vec<_> = counts.iter().map(|&(query, _)| (query, self.count(query))).collect();
        assert_eq!(found, counts);
    }

    pub fn ids(&self, args: &[&str]) -> Vec<String> {
        let ran = self.run(&[&["search", "--format", "ids"], args].concat());
        assert_eq!(ran.code, i32::from(ran.out.is_empty()), "{args:?}: {}", ran.err);
        ran.out.lines().map(|id| id.split('@').next().unwrap().to_owned()).collect()
    }

    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.run(args).out).unwrap()
    }

    pub fn stat(&self, key: &str) -> u64 {
        self.json(&["stats", "--json"])[key].as_u64().unwrap()
    }

    pub fn index_files(&self, extension: &str) -> Vec<PathBuf> {
        let mut files = files_in(&self.path("index"));
        files.retain(|file| file.to_string_lossy().ends_with(extension));
        files
    }
}

pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(!err.contains("panicked"), "{err}");
    Ran { code: output.status.code().unwrap_or(-1), out, err }
}

/// A test that needs a missing program says so and passes, except in CI, which installs them all.
pub fn has_program(name: &str) -> bool {
    let is_there =
        std::env::split_paths(&std::env::var_os("PATH").unwrap()).any(|dir| dir.join(name).is_file());
    if !is_there {
        assert!(std::env::var_os("MAILIDX_TEST_NEEDS_PROGRAMS").is_none(), "`{name}` is not installed");
        // The harness hides what `eprintln!` prints in a test that passes.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        _ = writeln!(std::io::stderr(), "skipped {test}: `{name}` is not installed");
    }
    is_there
}

pub fn project_path(name: &str) -> PathBuf {
    Path::new(PROJECT).join(name)
}

pub fn copy_tree(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in files_in(from) {
        let copy = to.join(path.file_name().unwrap());
        if path.is_dir() { copy_tree(&path, &copy) } else { _ = fs::copy(path, copy).unwrap() }
    }
}

pub fn files_in(dir: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// A message. `headers` are lines that come first, and replace the usual ones of the same name. A name with
/// no value leaves that header out.
pub fn mail(headers: impl AsRef<[u8]>, body: impl AsRef<[u8]>) -> Vec<u8> {
    let (headers, body) = (headers.as_ref(), body.as_ref());
    let id = format!("Message-ID: <{:x}@example.org>", xxhash_rust::xxh3::xxh3_64(&[headers, body].concat()));
    let usual = [
        "From: Ada Quill <ada@example.org>",
        "To: Ben Roe <ben@example.net>",
        "Subject: note",
        "Date: Tue, 5 Mar 2024 10:00:00 +0000",
        &id,
    ];
    let given: Vec<&[u8]> = headers.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()).collect();
    let name = |line: &[u8]| line.split(|&byte| byte == b':').next().unwrap().to_vec();
    let kept = usual
        .iter()
        .map(|line| line.as_bytes())
        .filter(|line| given.iter().all(|other| name(other) != name(line)));
    let lines: Vec<&[u8]> = given
        .iter()
        .copied()
        .filter(|line| !line.ends_with(b":"))
        .chain(kept)
        .chain([&b""[..], body, b""])
        .collect();
    lines.join(&b'\n')
}

pub fn multipart(kind: &str, parts: &[&str]) -> Vec<u8> {
    let body: String = parts.iter().map(|part| format!("--edge\n{part}\n")).collect();
    mail(format!("Content-Type: multipart/{kind}; boundary=edge"), body + "--edge--")
}

/// A message with these files attached, all under one meaningless type.
pub fn enclosing(headers: &str, files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut body = String::from("--edge\n\nsee enclosed\n");
    for (name, bytes) in files {
        body += &format!(
            "--edge\nContent-Type: application/octet-stream\nContent-Transfer-Encoding: base64\n\
             Content-Disposition: attachment; filename=\"{name}\"\n\n{}\n",
            base64::Engine::encode(&base64::prelude::BASE64_STANDARD, bytes)
        );
    }
    mail(format!("{headers}\nContent-Type: multipart/mixed; boundary=edge"), body + "--edge--")
}

pub fn mbox(separator: &str, messages: &[Vec<u8>]) -> Vec<u8> {
    messages.iter().flat_map(|message| [separator.as_bytes(), message, b"\n"].concat()).collect()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Message `n` of an endless invented mailbox. Each says "filler" and `own{n}`, and much like its neighbours.
pub fn filler(n: usize) -> Vec<u8> {
    let mut topic = fastrand::Rng::with_seed(n as u64 / 8);
    let mut own = fastrand::Rng::with_seed(!(n as u64));
    let mut words: Vec<String> = (0..70).map(|_| format!("w{}", topic.u32(..60) * topic.u32(..60))).collect();
    words.retain(|_| own.u8(..) < 220);
    mail(format!("Message-ID: <f{n}@example.org>"), format!("filler own{n} {}", words.join(" ")))
}

pub fn fillers(range: std::ops::Range<usize>) -> Vec<u8> {
    mbox(SEPARATOR, &range.map(filler).collect::<Vec<_>>())
}

pub fn screen_of(rows: u16, columns: u16) -> vt100::Parser {
    vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0)
}
