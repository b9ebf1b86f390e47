//! Mail as clients store it.

use std::io::Write;
use std::os::unix::fs::symlink;

use crate::support::*;

fn birds() -> [Vec<u8>; 2] {
    [mail("", "grey heron"), mail("", "osprey")]
}

#[test]
fn every_kind_of_separator_splits() {
    for separator in [
        SEPARATOR,
        "From - Tue Mar 05 10:00:00 2024\n",
        "From - Sun 24 Jan 2016 21:57:32\n",
        "From \n",
        "From 1790000000000000001@xxx Tue Mar 05 10:00:00 +0000 2024\n",
        "From ada at example.org  Tue Mar  5 10:00:00 2024\n",
        "From \"Ada Quill\"@example.org Tue Mar  5 10:00 PST 1994 remote from uucp\n",
        "From ???@??? Tue Mar 05 10:00:00 2024\n",
        "From li at 163.example  Tue Mar  5 10:00:00 2024\n",
        "From 10086 en 139.example  Tue Mar  5 10:00:00 2024\n",
        "From jan ＠ may.example  Tue, 5 Mar 2024 10:00:00 +0100\n",
        "From \"MAILER-DAEMON\" Thu Jan 1 00:00:00 1970\n",
        "From ada@example.org Mon Sep 17 00:00:00 2001\n",
        "From - ter mär 05 10:00:00 2024\n",
        "From MAILER-DAEMON Thu Jan  1 00:00:00 1970\n",
    ] {
        Home::with(&[("box", &mbox(separator, &birds()))]).expect(&[
            ("*", 2),
            ("\"grey heron\"", 1),
            ("heron osprey", 0),
        ]);
    }
}

#[test]
fn an_mbox_is_read_however_it_was_saved() {
    let text = String::from_utf8(mbox(SEPARATOR, &birds())).unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\n\n{text}").into_bytes(),
        text.replace("\n\nFrom ", "\nFrom ").into_bytes(),
        text.trim_end().as_bytes().to_vec(),
        utf16,
    ] {
        Home::with(&[("box", &bytes)]).expect(&[
            ("*", 2),
            ("\"grey heron\"", 1),
            ("+osprey", 1),
            ("heron osprey", 0),
        ]);
    }
}

#[test]
fn from_lines_in_a_body_do_not_split() {
    let patch = "From 0123456789abcdef0123456789abcdef01234567 Mon Sep 17 00:00:00 2001\n\
        From: Cy <cy@example.com>\nSubject: [PATCH] x\n\nwren";
    let prose = "From Monday we meet at 10:30\nNote: upstairs\n\nFrom \nnow on";
    let saved = format!("saved:\n\n{SEPARATOR}From: x@example.org\nSubject: old\n\nkite");
    let messages = [
        mail("", format!("heron\n\n{patch}\n\n{prose}")),
        mail(format!("Content-Length: {}", saved.len() + 1), saved),
        mail("Content-Length: 90000", "osprey"),
        mail("Content-Length: 2", "plover"),
    ];
    let home = Home::with(&[
        ("box", &mbox(SEPARATOR, &messages)),
        ("patches", format!("{patch}\n\n{patch} two").as_bytes()),
    ]);
    home.expect(&[
        ("in:box", 4),
        ("heron wren upstairs", 1),
        ("saved kite", 1),
        ("osprey plover", 0),
        ("in:patches", 2),
    ]);
}

#[test]
fn from_lines_pasted_into_html_do_not_split() {
    for line in [
        "From 77b1e0 Mon Sep 17 00:00:00 2001</pre>",
        "From 77b1e0 Mon Sep 17 00:00:00 2001<br>",
        "From 77b1e0 Mon Sep 17 00:00:00 2001=20",
        "From 77b1e0&nbsp;Mon&nbsp;Sep&nbsp;17&nbsp;00:00:00&nbsp;2001<o:p></o:p>",
        "From cy@example.com Tue Mar  5 10:00:00 2024<br>",
    ] {
        let pasted = mail("Content-Type: text/html", format!("<pre>heron\n\n{line}\nFrom: Cy\nosprey"));
        Home::with(&[("box", &mbox(SEPARATOR, &[pasted, mail("", "wren")]))])
            .expect(&[("*", 2), ("heron osprey", 1)]);
    }
}

#[test]
fn mmdf_is_read_with_or_without_envelope_lines() {
    let postmark = "\x01\x01\x01\x01\n";
    let saved =
        String::from_utf8(mail("", format!("grey heron\n\n{SEPARATOR}Subject: old\n\nkite"))).unwrap();
    let osprey = String::from_utf8(mail("", "osprey")).unwrap();
    for (envelope, ending) in [("", "\n"), (SEPARATOR, "\n"), (SEPARATOR, "\r\n")] {
        let wrap = |message: &str| format!("{postmark}{envelope}{message}{postmark}").replace('\n', ending);
        let home = Home::with(&[("box", wrap(&saved).as_bytes())]);
        home.append("box", wrap(&osprey));
        home.build();
        home.expect(&[("in:box", 2), ("\"grey heron\" kite", 1), ("heron osprey", 0)]);
        assert!(home.ok(&["show", "osprey"]).out.trim_end().ends_with("\nosprey"));
    }
}

#[test]
fn nothing_inside_a_maildir_is_passed_over_silently() {
    let home = Home::new();
    home.put("cur/1.h:2,S", mail("", "heron"));
    home.put("cur/old/2.h:2,FS", mail("", "osprey"));
    home.put("cur/.3.h", mail("", "wren"));
    home.put("cur/.DS_Store", "x");
    std::fs::create_dir(home.mail("cur/3f")).unwrap();
    let err = home.build();
    assert!(err.contains("1 skipped: a hidden file in a Maildir"), "{err}");
    home.expect(&[("*", 2), ("osprey is:flagged in:old", 1)]);
    // Once `cur` has a stamp it is not listed again, and what is inside it must still be found.
    std::thread::sleep(std::time::Duration::from_millis(50));
    home.build();
    home.put("cur/3f/1201", mail("", "plover"));
    home.build();
    home.expect(&[("*", 3), ("plover in:inbox", 1)]);
}

#[test]
fn a_name_like_a_side_files_does_not_hide_mail() {
    let home = Home::with(&[
        ("dovecot-question.txt", &mail("", "heron")),
        ("courier", &mbox(SEPARATOR, &[mail("", "osprey")])),
        ("7.2.emlxpart", &mail("", "wren")),
        ("._8.eml", b"\0\x05\x16\x07"),
    ]);
    home.expect(&[("*", 2), ("heron OR osprey", 2)]);
}

#[test]
fn mail_in_other_forms_is_named_with_a_way_to_convert_it() {
    let home = Home::new();
    home.put("1.eml", mail("", "heron"));
    for name in ["1.msg", "saved.msg"] {
        home.put(name, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1");
    }
    home.put("RMAIL", "BABYL OPTIONS:\nVersion: 5\n");
    home.put("takeout-001.zip", "PK\x03\x04");
    let err = home.build();
    let named =
        ["saved.msg: a damaged Outlook", "RMAIL: Babyl", "takeout-001.zip: the archive is cut", "3 skipped"];
    assert!(named.iter().all(|part| err.contains(part)), "{err}");
}

#[test]
fn mail_that_may_not_be_read_is_not_called_missing() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let permit =
        |path: &std::path::Path, mode| std::fs::set_permissions(path, std::fs::Permissions::from_mode(mode));
    for (file, closed) in [("box", "box"), ("box", ""), ("a/cur/1:2,S", "a/cur"), ("a/cur/1:2,S", "a")] {
        let home = Home::new();
        home.put(file, mbox(SEPARATOR, &birds()));
        // Root may read anything, so the build then runs as nobody, from a copy that nobody can reach.
        // A copy made here could stay open in another test's fork, and then fail to run as "text file busy".
        let copied =
            std::process::Command::new("cp").arg("-p").arg(BINARY).arg(home.path("mailidx")).status();
        assert!(copied.unwrap().success());
        let mut command = home.program(home.path("mailidx").to_str().unwrap());
        if rustix::process::geteuid().is_root() {
            command.uid(65534);
        }
        permit(&home.path(""), 0o777).and_then(|()| permit(&home.mail(closed), 0)).unwrap();
        let ran = finish(command.args(["build", "mail"]));
        permit(&home.mail(closed), 0o700).unwrap();
        assert!(
            ran.code == 2 && ran.err.contains("Permission denied") && !ran.err.contains("no mail"),
            "{ran:?}"
        );
    }
}

#[test]
fn flags_come_from_status_headers() {
    let messages = [
        mail("Status: RO\nX-Status: AF", "mutt"),
        mail("Status: O\nX-Status: DT", "pine"),
        mail("X-Mozilla-Status: 0007", "bird"),
        mail("X-Mozilla-Status: 0009", "gone"),
        mail("X-Gmail-Labels: Inbox,Unread,\"Tax, 2024\",Work/Travel,Important,Category Updates", "google"),
        mail("X-Gmail-Labels: =?UTF-8?Q?Re=C3=A7us,Starred?=", "google"),
    ];
    Home::with(&[("box", &mbox(SEPARATOR, &messages))]).expect(&[
        ("gone", 0),
        ("is:important category:updates label:work-travel in:anywhere", 1),
        ("is:unread", 2),
        ("is:read is:replied is:flagged", 2),
        ("pine is:draft is:trashed", 1),
        ("label:reçus is:starred is:read", 1),
        ("label:\"tax, 2024\" label:work/travel tag:TRAVEL", 1),
    ]);
}

#[test]
fn maildirs_nest_and_name_flags_three_ways() {
    let home = Home::with(&[
        ("cur/1.h:2,FS", &mail("", "one")),
        ("cur/2.h;2,RS", &mail("", "two")),
        ("cur/3.h,U=3!2,F", &mail("", "three")),
        ("new/4.h,FMD5=ab", &mail("", "four")),
        (".Lists.rust/cur/5.h:2,S", &mail("", "five")),
        ("work/Sent/cur/6.h:2,S", &mail("", "six")),
        ("tmp/7.h", &mail("", "seven")),
        ("dovecot-uidlist", b"3 V1 N2\n"),
    ]);
    home.expect(&[("*", 6), ("is:flagged", 2), ("is:unread", 2), ("is:replied", 1), ("in:inbox", 4)]);
    home.expect(&[("folder:lists/rust maildir:/Lists.rust", 1), ("in:sent in:work/*", 1), ("in:lists", 0)]);
    assert!(home.ok(&["build", "--full"]).err.contains("0 skipped"));
}

#[test]
fn loose_files_are_known_by_content() {
    let apple = |count: usize, body: &str| {
        let list =
            "<?xml version=\"1.0\"?>\n<plist><dict><key>flags</key>\n<integer>17</integer></dict></plist>\n";
        [format!("{count:<10}\n").as_bytes(), &mail("", body), list.as_bytes()].concat()
    };
    let home = Home::with(&[
        ("Trip.EML", &mbox(SEPARATOR, &[mail("", "heron")])),
        ("mh/17", &mail("", "osprey")),
        ("mh/19", b"\nno headers, only a plover\n"),
        ("mh/,18", &mail("", "removed")),
        ("notes.txt", b"Date: today\nheron and osprey\n"),
        ("Inbox.msf", b"// <!-- <mdb:mork:z v=\"1.4\"/> -->\n"),
        ("Work.mbox/0A/Data/Messages/7.emlx", &apple(mail("", "wren").len(), "wren")),
        ("Work.mbox/0A/Data/Messages/8.partial.emlx", &apple(9, "kite")),
    ]);
    home.expect(&[
        ("*", 5),
        ("+plover", 1),
        ("+heron", 1),
        ("in:mh +osprey", 1),
        ("plist", 0),
        ("{wren kite} in:work is:flagged is:read", 2),
    ]);
}

#[test]
fn a_message_file_can_be_a_source() {
    let home = Home::new();
    ["a", "b", "c"]
        .iter()
        .for_each(|name| home.put(&format!("{name}.eml"), mail("", format!("grey {name}"))));
    home.ok(&["build", "mail/a.eml", "mail/b.eml"]);
    home.ok(&["build"]);
    home.expect(&[("*", 2), ("\"grey b\"", 1)]);
    assert_eq!(
        home.ok(&["search", "--format", "files", "a"]).out.trim(),
        home.mail("a.eml").to_str().unwrap()
    );
}

#[test]
fn compressed_mail_is_read_and_read_back() {
    let bzip2 = |bytes: &[u8]| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    };
    let xz = |bytes: &[u8]| liblzma::encode_all(bytes, 1).unwrap();
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    for pack in [gzip as fn(&[u8]) -> Vec<u8>, bzip2, xz, zstd] {
        let joined = birds().map(|message| pack(&mbox(SEPARATOR, &[message]))).concat();
        let home = Home::with(&[("archive", &joined), ("cur/1:2,S", &pack(&mail("", "white heron")))]);
        home.expect(&[("*", 3), ("\"grey heron\" OR \"white heron\"", 2)]);
        assert!(home.ok(&["show", "osprey"]).out.ends_with("\nosprey\n"));
    }
}

#[test]
fn a_cut_off_archive_gives_what_it_holds_and_is_named() {
    let home = Home::new();
    let packed = gzip(&fillers(0..400));
    home.put("old.gz", &packed[..packed.len() / 2]);
    let err = home.build();
    assert!(err.contains("old.gz") && err.contains("1 cut short"), "{err}");
    home.expect(&[("\"filler own100\"", 1), ("own399", 0)]);
}

#[test]
fn links_are_followed_once_and_exclusions_honoured() {
    let home = Home::new();
    for name in ["a/cur/1", "junk/cur/2", "Spam/cur/3", "a/cur/4.bak", "../elsewhere/cur/5"] {
        home.put(name, mail("", name));
    }
    home.put("junk/.noindex", "");
    for (target, link) in [(".", "loop"), ("a", "0alias"), ("../elsewhere", "linked")] {
        symlink(target, home.mail(link)).unwrap();
    }
    home.configure("ignore = ['Spam', '*.bak']");
    home.build();
    let files = home.ok(&["search", "--format", "files", "*"]).out;
    let mut files: Vec<_> = files.lines().map(|file| file.rsplit("/mail/").next().unwrap()).collect();
    files.sort_unstable();
    assert_eq!(files, ["a/cur/1", "linked/cur/5"]);
    home.configure("");
    home.build();
    home.expect(&[("*", 4)]);
}

#[test]
fn what_cannot_be_read_is_named_and_the_rest_indexed() {
    let home = Home::new();
    home.put("cur/1", mail("", "heron"));
    home.put("old.pst", "!BDN");
    home.put("notes.txt", "no mail");
    home.put("cur/3", "");
    home.put("cur/4", [0, 159, 146, 150]);
    symlink("nowhere", home.mail("cur/2")).unwrap();
    let err = home.build();
    assert!(
        [
            "old.pst: the PST is cut short",
            "cur/2",
            "cur/3: empty",
            "cur/4: binary",
            "5 skipped",
            "1 skipped: not mail"
        ]
        .iter()
        .all(|part| err.contains(part)),
        "{err}"
    );
    assert!(
        !err.contains("notes.txt") && home.ok(&["build", "--full", "--verbose"]).err.contains("notes.txt")
    );
    home.expect(&[("heron", 1)]);
}

#[test]
fn copies_are_one_result_and_namesakes_are_not() {
    let twice = mail("", "heron\nFrom here");
    let delivered = [
        b"Received: by b\r\nStatus: RO\r\n",
        String::from_utf8_lossy(&twice)
            .replace("\nFrom here", "\n>From here")
            .replace('\n', "\r\n")
            .as_bytes(),
    ]
    .concat();
    let home = Home::with(&[
        ("Inbox/cur/1:2,F", &twice),
        ("Archive", &mbox(SEPARATOR, &[delivered])),
        ("x/cur/2", &mail("Message-ID:", "wren")),
        ("x/cur/3", &mail("Message-ID:", "kite")),
        ("x/cur/4", &mail("Message-ID: <same@example.org>", "plover")),
        ("x/cur/5", &mail("Message-ID: <same@example.org>", "osprey")),
    ]);
    home.expect(&[("*", 5), ("heron in:inbox in:archive is:read is:flagged", 1), ("id:same@example.org", 2)]);
    assert_eq!(
        home.json(&["search", "--format", "json", "heron"])[0]["locations"].as_array().unwrap().len(),
        2
    );
}
