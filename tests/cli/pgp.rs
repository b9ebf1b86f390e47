//! PGP mail, through the real `gpg`.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::*;

/// A home with an encrypted index that decrypts mail, and a key. Its agent ends with it.
struct PgpHome(Home);

impl PgpHome {
    fn new(passphrase: &str) -> Self {
        let home = Self(Home::with_messages(&[mail("", "plain")]));
        home.0.encrypt();
        home.0.configure("key_file = '~/key'\ndecrypt_mail = true");
        fs::create_dir(home.0.path(".gnupg")).unwrap();
        fs::set_permissions(home.0.path(".gnupg"), fs::Permissions::from_mode(0o700)).unwrap();
        fs::write(
            home.0.path(".gnupg/gpg-agent.conf"),
            format!("s2k-count 65536\npinentry-program {}\n", home.0.path("pinentry").display()),
        )
        .unwrap();
        home.gpg(&["--passphrase", passphrase, "--quick-gen-key", "ben@example.net", "future-default"]);
        home
    }

    #[track_caller]
    fn gpg(&self, args: &[&str]) -> String {
        let ran =
            finish(self.0.tool("gpg").args(["--batch", "--yes", "--pinentry-mode", "loopback"]).args(args));
        assert_eq!(ran.code, 0, "{}", ran.err);
        ran.out
    }

    fn armoured(&self, plaintext: impl AsRef<[u8]>) -> String {
        fs::write(self.0.path("plaintext"), plaintext).unwrap();
        self.gpg(&["--armor", "--encrypt", "-r", "ben@example.net", "--output", "-", "plaintext"])
    }

    fn pgp_mime(&self, kind: &str, entity: impl AsRef<[u8]>) -> Vec<u8> {
        let ciphertext = format!("Content-Type: application/octet-stream\n\n{}", self.armoured(entity));
        multipart(kind, &["Content-Type: application/pgp-encrypted\n\nVersion: 1", &ciphertext])
    }

    #[track_caller]
    fn mailidx(&self, args: &[&str]) -> Ran {
        let ran = finish(self.0.tool(BINARY).args(args));
        assert_eq!(ran.code, 0, "{args:?}: {}", ran.err);
        ran
    }

    fn count(&self, query: &str) -> usize {
        self.mailidx(&["count", "--", query]).out.trim().parse().unwrap()
    }

    fn stop_agent(&self) {
        _ = self.0.tool("gpgconf").args(["--kill", "all"]).status();
    }
}

impl Drop for PgpHome {
    fn drop(&mut self) {
        self.stop_agent();
    }
}

#[test]
fn every_form_is_read_whatever_gpg_conf_says() {
    if !has_program("gpg") {
        return;
    }
    let home = PgpHome::new("");
    home.0.put(
        "cur/mime",
        home.pgp_mime("encrypted", enclosing("Subject: hidden", &[("a.txt", b"grey heron")])),
    );
    home.0.put("cur/exchange", home.pgp_mime("mixed", "Content-Type: text/plain\n\nlittle egret"));
    home.0.put("cur/inline", mail("", format!("before\n{}after", home.armoured("an osprey nests"))));
    let page = home.armoured("golden plover").replace('\n', "&nbsp;<br>");
    home.0.put("cur/html", mail("Content-Type: text/html", page));
    home.0.put("cur/file", enclosing("", &[("notes.txt.asc", home.armoured("curlew").as_bytes())]));
    let conf = "use-embedded-filename\noutput leak\nstatus-fd 1\nverbose\n";
    fs::write(home.0.path(".gnupg/gpg.conf"), conf).unwrap();
    fs::remove_file(home.0.path("plaintext")).unwrap();
    home.mailidx(&["build"]);
    for query in [
        "content:\"grey heron\" subject:/^hidden/ has:attachment",
        "body:\"little egret\" -has:attachment",
        "body:\"before an osprey nests after\"",
        "body:\"golden plover\"",
        "content:curlew",
    ] {
        assert_eq!(home.count(&format!("is:encrypted {query}")), 1, "{query}");
    }
    assert_eq!(home.count("gnupg OR gpg"), 0);
    assert!(home.mailidx(&["show", "heron"]).out.contains("Subject: hidden"));
    assert!(home.mailidx(&["show", "plover"]).out.contains("golden plover"));
    assert!(!home.0.path("leak").exists() && !home.0.path("plaintext").exists());
}

#[test]
fn locked_mail_is_counted_and_read_by_a_later_build() {
    if !has_program("gpg") {
        return;
    }
    let home = PgpHome::new("");
    home.0.put("cur/secret", home.pgp_mime("encrypted", "Content-Type: text/plain\n\nosprey"));
    let no_gpg = finish(home.0.command(&["build"]).env("PATH", home.0.path("mail"))).err;
    assert!(no_gpg.contains("1 skipped: PGP mail, because gpg could not be started"), "{no_gpg}");

    home.gpg(&["--output", "secret.key", "--export-secret-keys"]);
    home.stop_agent();
    fs::remove_dir_all(home.0.path(".gnupg/private-keys-v1.d")).unwrap();
    let no_key = home.mailidx(&["build"]).err;
    assert!(no_key.contains("1 skipped: PGP mail that gpg could not decrypt"), "{no_key}");
    assert_eq!((home.count("osprey"), home.count("is:encrypted")), (0, 1));

    home.gpg(&["--import", "secret.key"]);
    home.mailidx(&["build"]);
    assert_eq!((home.count("osprey"), home.count("is:encrypted")), (1, 1));
}

#[test]
fn an_unattended_build_never_asks_for_a_passphrase() {
    if !has_program("gpg") {
        return;
    }
    let home = PgpHome::new("secret");
    fs::write(home.0.path("pinentry"), format!("#!/bin/sh\necho > {}\n", home.0.path("asked").display()))
        .unwrap();
    fs::set_permissions(home.0.path("pinentry"), fs::Permissions::from_mode(0o700)).unwrap();
    fs::write(home.0.path(".gnupg/gpg.conf"), "pinentry-mode ask\n").unwrap();
    home.0.put("cur/secret", mail("", home.armoured("osprey")));
    home.stop_agent();
    assert!(home.mailidx(&["build"]).err.contains("1 skipped: PGP mail"));
    assert!(!home.0.path("asked").exists());

    // Once the agent holds the passphrase, none is needed.
    home.gpg(&["--passphrase", "secret", "--decrypt", "mail/cur/secret"]);
    home.mailidx(&["build"]);
    assert_eq!(home.count("osprey"), 1);
}

#[test]
fn a_search_says_when_the_agent_is_locked() {
    if !has_program("gpg") {
        return;
    }
    let home = PgpHome::new("secret");
    home.0.put("cur/secret", mail("", home.armoured("an osprey nests")));
    home.gpg(&["--passphrase", "secret", "--decrypt", "mail/cur/secret"]);
    home.mailidx(&["build"]);
    home.stop_agent();
    let ran = finish(home.0.tool(BINARY).args(["search", "\"osprey nests\""]));
    assert!(ran.code == 2 && ran.err.contains("cur/secret") && ran.err.contains("gpg"), "{ran:?}");
}

#[test]
fn mail_to_a_hidden_recipient_prompts_at_a_terminal_and_mail_with_its_own_passphrase_does_not() {
    if !has_program("gpg") {
        return;
    }
    let home = PgpHome::new("secret");
    let pinentry = format!(
        "#!/bin/sh\necho OK\nwhile read -r order rest; do\n\
         [ $order = GETPIN ] && echo >> {} && echo 'D secret'\necho OK\ndone\n",
        home.0.path("asked").display()
    );
    fs::write(home.0.path("pinentry"), pinentry).unwrap();
    fs::set_permissions(home.0.path("pinentry"), fs::Permissions::from_mode(0o700)).unwrap();
    fs::write(home.0.path("plaintext"), "osprey").unwrap();
    let terminal = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&terminal).and_then(|()| unlockpt(&terminal)).unwrap();
    let device = ptsname(&terminal, Vec::new()).unwrap().into_string().unwrap();
    let device = || fs::File::options().read(true).write(true).open(&device).unwrap();
    for (options, prompts) in [(["-c", "--passphrase", "other"], 0), (["-e", "-R", "ben@example.net"], 1)] {
        let armour = home.gpg(&[&options[..], &["--armor", "--output", "-", "plaintext"]].concat());
        home.0.put(&format!("cur/{prompts}"), mail("", armour));
        home.stop_agent();
        let mut build = home.0.tool(BINARY);
        assert!(
            build.arg("build").stdin(device()).stdout(device()).stderr(device()).status().unwrap().success()
        );
        let asked = fs::read(home.0.path("asked")).unwrap_or_default().len();
        assert_eq!((asked, home.count("osprey")), (prompts, prompts));
    }
}
