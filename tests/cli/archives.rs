//! Mail that is searched inside a zip or a tar.

use std::fs;

use crate::samples::archives::{compressed, tar};
use crate::samples::zip::{ZipEntry, zip_of};
use crate::samples::{pdf, zip};
use crate::support::*;

fn stores(pack: impl Fn(&[(&str, &[u8])]) -> Vec<u8>) -> Vec<u8> {
    let takeout =
        mbox(SEPARATOR, &[mail("X-Gmail-Labels: Inbox,Starred,Boat", "a grey heron"), mail("", "egret")]);
    pack(&[
        ("Takeout/archive_browser.html", b"<p>index</p>"),
        ("Takeout/Mail/All mail.mbox", &takeout),
        ("Maildir/.Trips/cur/1.h:2,FS", &enclosing("", &[("ticket.pdf", &pdf(&["island ferry"]))])),
        ("Maildir/new/1700000000.2.h", &mail("", "stone quay")),
        ("lists/2024-March.txt.gz", &gzip(&mbox(SEPARATOR, &[mail("", "golden plover")]))),
        ("saved/wren.eml", &mail("", "small wren")),
    ])
}

#[test]
fn every_store_is_read_in_every_kind_of_archive() {
    let mut archives = vec![("zip", stores(zip)), ("tar", stores(tar))];
    archives.extend(compressed(&stores(tar)));
    for (extension, bytes) in archives {
        let home = Home::new();
        let name = format!("old.{extension}");
        home.put(&name, &bytes);
        let said = home.ok(&["build", &format!("mail/{name}")]).err;
        assert!(said.contains("6 messages") && said.contains("1 skipped: not mail"), "{extension}: {said}");
        home.expect(&[
            ("\"grey heron\" tag:boat is:flagged", 1),
            ("content:\"island ferry\" in:trips is:flagged is:read", 1),
            ("\"stone quay\" is:unread in:inbox", 1),
            ("\"golden plover\" in:2024-March", 1),
            ("\"small wren\"", 1),
        ]);
        let location = &home.json(&["search", "--json", "egret"])[0]["locations"][0];
        assert_eq!(location["member"], "Takeout/Mail/All mail.mbox");
        assert!(
            files_in(&home.path("mail")) == [home.mail(&name)]
                && fs::read(home.mail(&name)).unwrap() == bytes
        );
    }
}

#[test]
fn zip64_and_streamed_zips_are_read() {
    if !has_program("zip") {
        return;
    }
    for command in
        ["zip -q -fz mail/a.zip box", "zip -q - box | cat > mail/a.zip", "zip -q -0 mail/a.zip box"]
    {
        let home = Home::new();
        home.put("../box", fillers(0..20));
        assert_eq!(finish(home.tool("sh").args(["-c", command])).code, 0);
        home.build();
        home.expect(&[("\"filler own19\"", 1)]);
    }
}

/// About 5 MB that barely compress, between two short messages.
fn large_mbox() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(5);
    let noise: Vec<u8> = (0..200_000).map(|_| random.u8(..)).collect();
    let heavy = (0..18).map(|n| enclosing(&format!("Subject: heavy{n}"), &[("noise", &noise)]));
    let all: Vec<_> =
        [mail("", "grey heron")].into_iter().chain(heavy).chain([mail("", "last osprey")]).collect();
    mbox(SEPARATOR, &all)
}

#[test]
fn a_hit_is_read_from_the_nearest_seek_point_which_goes_with_its_mail() {
    let content = large_mbox();
    for packed in [gzip(&content), zip(&[("box", &content)]), gzip(&tar(&[("box", &content)]))] {
        let home = Home::with(&[("packed", &packed), ("a.eml", &mail("", "wren"))]);
        assert!(home.stat("kept_bytes") > 0);
        // No decoder could get past this to the last message.
        let mut holed = packed.clone();
        holed[100_000..1_000_000].fill(0xFF);
        home.put("packed", holed);
        let ran = finish(home.command(&["count", "\"last osprey\""]).env("TMPDIR", home.path("absent")));
        assert_eq!((ran.out.as_str(), ran.err.as_str()), ("1\n", ""));
        fs::remove_file(home.mail("packed")).unwrap();
        home.build();
        assert_eq!(home.stat("kept_bytes"), 0);
    }
}

#[test]
fn a_download_that_stopped_gives_what_it_holds() {
    let files: [(&str, &[u8]); 2] = [("a.eml", &mail("", "grey heron")), ("box", &fillers(0..400))];
    for whole in [zip(&files), tar(&files), gzip(&tar(&files))] {
        let home = Home::new();
        home.put("takeout", &whole[..whole.len() / 2]);
        let said = home.build();
        assert!(
            said.contains("takeout") && (said.contains("cut short") || said.contains("too soon")),
            "{said}"
        );
        home.expect(&[("\"grey heron\"", 1), ("\"filler own100\"", 1), ("own399", 0)]);
    }
}

#[test]
fn an_archive_that_gives_no_mail_says_why() {
    let home = Home::new();
    home.put("photos.zip", zip(&[("a.txt", b"no mail")]));
    home.put("photos.tgz", gzip(&tar(&[("a.txt", b"no mail")])));
    home.put("empty.zip", zip(&[]));
    for name in ["photos.zip", "photos.tgz", "empty.zip"] {
        home.refuses(&["build", &format!("mail/{name}")], &["no mail found", name]);
    }
    home.put("locked.zip", zip_of(&[ZipEntry { flags: 1, ..ZipEntry::new(b"box", &fillers(0..2)) }]));
    let said = home.build();
    assert!(
        said.contains("locked.zip/box: locked with a password") && said.contains("3 skipped: not mail"),
        "{said}"
    );
}

#[test]
fn an_archive_that_is_replaced_is_read_again() {
    let home = Home::with(&[("a.zip", &zip(&[("box", &fillers(0..20))]))]);
    home.put("a.zip", zip(&[("box", &fillers(10..25))]));
    assert!(home.run(&["search", "own15"]).err.contains("changed"));
    assert!(home.build().contains("15 messages (5 new"));
    home.expect(&[("\"filler own15\"", 1), ("own3", 0)]);
}

#[test]
fn threads_follow_the_numbers_of_outlook_and_gmail() {
    let home = Home::with_messages(&[
        mail("Message-ID: <o@x>\nThread-Index: AQHaAAAACCCCAAAAAAAAAAAAAAAAAA==", "first"),
        mail("Thread-Index: AQHaAAAACCCCAAAAAAAAAAAAAAAAAAECAwQF", "reply"),
        mail("Thread-Index: AQHaAAAAAAAAAAAAAAAABBBBAAAAAA==", "other"),
        mail("Message-ID: <g@x>\nX-GM-THRID: 1790000000000000001", "first"),
        mail("X-GM-THRID: 1790000000000000001", "reply"),
        mail("X-GM-THRID: 1790000000000000002", "other"),
    ]);
    home.expect(&[("thread:o@x", 2), ("thread:g@x", 2)]);
}

#[test]
fn two_members_of_one_name_are_both_read() {
    let home = Home::new();
    home.put("old.zip", zip(&[("a.eml", &mail("", "grey heron")), ("a.eml", &mail("", "little egret"))]));
    home.build();
    home.expect(&[("\"grey heron\"", 1), ("\"little egret\"", 1)]);
}
