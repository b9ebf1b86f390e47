//! What Apple Mail, Thunderbird, KMail and Dovecot keep outside a message's text.

use std::fs;

use crate::samples::pdf;
use crate::support::*;

const APPLE: &str = "V10/ACCOUNT/INBOX.mbox/STORE/Data/4";
const IMAP: &str = "ImapMail/imap.example.org";

fn partial_emlx() -> Vec<u8> {
    let stub = "Content-Type: application/pdf; name=\"../../bill.pdf\"\nContent-Transfer-Encoding: base64\n\
                X-Apple-Content-Length: 900\n";
    let message = multipart("mixed", &["\nsee enclosed", stub]);
    let flags = "<?xml version=\"1.0\"?>\n<plist><dict><key>flags</key><integer>1</integer></dict></plist>\n";
    [format!("{}\n", message.len()).as_bytes(), &message, flags.as_bytes()].concat()
}

#[test]
fn an_apple_attachment_is_an_error_until_it_is_downloaded_and_then_is_read() {
    let home = Home::new();
    home.put(&format!("{APPLE}/Messages/4821.partial.emlx"), partial_emlx());
    assert!(home.build().contains("1 skipped: attachment that was never downloaded"));
    let ran = home.run(&["attachments", "--save", "out", "enclosed"]);
    assert!(
        ran.code == 2 && ran.err.contains("downloaded") && !home.path("out/bill.pdf").exists(),
        "{ran:?}"
    );

    let bill = pdf(&["chimney sweep"]);
    home.put(&format!("{APPLE}/Attachments/4821/2/bill.pdf"), &bill);
    assert!(home.run(&["search", "chimney"]).err.contains("mailidx build"));
    home.build();
    home.expect(&[("\"chimney sweep\" in:inbox is:read", 1), ("*", 1)]);
    home.ok(&["attachments", "--save", "out", "enclosed"]);
    assert_eq!(fs::read(home.path("out/bill.pdf")).unwrap(), bill);
}

#[test]
fn a_detached_attachment_is_neither_followed_nor_saved() {
    let home = Home::new();
    fs::write(home.path("bill.txt"), "chimney").unwrap();
    let stub = format!(
        "Content-Type: text/plain; name=bill.txt\nX-Mozilla-External-Attachment-URL: file://{}\n\
         X-Mozilla-Altered: AttachmentDetached\n\nThe file was removed.",
        home.path("bill.txt").display()
    );
    home.put("Inbox", mbox(SEPARATOR, &[multipart("mixed", &["\nsee enclosed", &stub])]));
    home.build();
    home.expect(&[("filename:bill", 1), ("chimney", 0)]);
    let ran = home.run(&["attachments", "--save", "out", "enclosed"]);
    assert!(ran.code == 2 && ran.err.contains("detached") && !home.path("out/bill.txt").exists(), "{ran:?}");
}

/// A message as Thunderbird writes it for IMAP: always "read".
fn imap_entry(word: &str) -> Vec<u8> {
    mbox(SEPARATOR, &[mail(format!("X-Mozilla-Status: 0001\nMessage-ID: <{word}@x>"), word)])
}

/// A summary of the folder `a:b` with a row for each word, given with its flags and keywords.
fn summary(messages: &[(&str, &str, &str)]) -> String {
    let mut rows = String::new();
    let mut offset = 0;
    for ((word, flags, keywords), number) in messages.iter().zip(1..) {
        rows += &format!("[{number}(^81={flags})(^82={word}@x)(^83={offset})(^84={keywords})]\n");
        offset += imap_entry(word).len();
    }
    format!(
        "// <!-- <mdb:mork:z v=\"1.4\"/> -->\n< <(a=c)> (80=ns:msg:db:row:scope:msgs:all)(81=flags)(82=message-id)\n\
         (83=storeToken)(84=keywords)(85=ns:msg:db:row:scope:dbfolderinfo:all)(86=onlineName)(87=expungedBytes)>\n\
         {{1:^80 {{(k^96:c)(s=9)}}\n{rows}}}\n{{1:^85 {{(k^A0:c)(s=9)}} [1(^86=a:b)]}}\n"
    )
}

#[test]
fn thunderbirds_summary_gives_flags_tags_deletions_and_the_folders_name() {
    let home = Home::new();
    let folder = format!("{IMAP}/a84d3db2e");
    let msf = format!("{folder}.msf");
    home.put(&folder, ["heron", "egret", "dunlin"].map(imap_entry).concat());
    home.put(
        &msf,
        summary(&[("heron", "80", ""), ("egret", "87", "b=c3=bcro \\$label1"), ("dunlin", "81", "")]),
    );
    home.build();
    home.expect(&[
        ("heron is:unread", 1),
        ("is:flagged is:replied tag:büro tag:important", 1),
        ("in:\"a:b\"", 3),
    ]);

    home.append(&msf, "@$${1{@\n@$$}1}@\n");
    assert!(!home.run(&["search", "zebra"]).err.contains("mailidx build"));
    home.append(&msf, "@$${2{@\n[1:^80(^81=81)]\n{1:^80 {(k^96:c)(s=9)} -3 }[1:^85(^87=1)]\n@$$}2}@\n");
    assert!(home.run(&["search", "zebra"]).err.contains("mailidx build"));
    home.build();
    home.expect(&[("is:unread", 0), ("is:trashed", 1), ("dunlin is:trashed", 1)]);
}

#[test]
fn a_message_that_thunderbird_appends_gets_its_flags() {
    let folder = format!("{IMAP}/INBOX");
    let msf = format!("{folder}.msf");
    let home =
        Home::with(&[(&folder, &imap_entry("heron")), (&msf, summary(&[("heron", "80", "")]).as_bytes())]);
    home.append(&folder, imap_entry("egret"));
    home.put(&msf, summary(&[("heron", "80", ""), ("egret", "84", "")]));
    home.build();
    home.expect(&[("is:unread", 2), ("egret is:flagged", 1)]);
}

#[test]
fn a_query_about_flags_that_cannot_be_known_says_so() {
    let home = Home::with(&[(&format!("{IMAP}/INBOX"), &imap_entry("heron"))]);
    assert!(home.ok(&["count", "is:unread"]).err.contains("INBOX are not known"));
    assert_eq!(home.ok(&["count", "heron"]).err, "");
}

#[test]
fn kmails_letters_older_tags_and_dovecots_own_message() {
    let kmail =
        |word, letters| mail(format!("Status: RO\nX-Status: {letters}\nX-KMail-EncryptionState: N"), word);
    let internal =
        mail("X-IMAP: 1 0000000002\nSubject: DON'T DELETE THIS MESSAGE -- FOLDER INTERNAL DATA", "internal");
    let tagged =
        mail("X-Mozilla-Status: 0001\nX-Mozilla-Status2: 04000000\nX-Mozilla-Keys: b&apw-ro", "rook");
    let messages = [internal, kmail("heron", "RT"), kmail("egret", "RFC"), kmail("wren", "UGC"), tagged];
    Home::with(&[("inbox", &mbox(SEPARATOR, &messages))]).expect(&[
        ("internal OR is:draft", 0),
        ("is:flagged", 1),
        ("wren is:flagged is:unread", 1),
        ("rook tag:büro tag:work", 1),
    ]);
}

#[test]
fn an_accounts_name_finds_its_inbox() {
    let names = ["work/cur/1", "work/.Sent/cur/2", "club/cur/3", "club/.Sent/cur/4"];
    let home = Home::new();
    names.iter().for_each(|name| home.put(name, mail("", name)));
    home.build();
    home.expect(&[("in:work", 1), ("in:work/inbox", 1), ("in:inbox", 2)]);
}
