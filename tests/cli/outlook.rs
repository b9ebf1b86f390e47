//! Outlook's stores: PST and OST files from our own writer, `.msg` files and OLM.

use std::collections::BTreeSet;
use std::fs;
use std::io::Cursor;

use crate::pst_writer::{Cipher, Item, Layout, PstWriter};
use crate::samples::outlook::compressed_rtf;
use crate::samples::{msg, pdf, zip};
use crate::support::*;

const VARIANTS: [(Layout, Cipher); 6] = [
    (Layout::Ansi, Cipher::None),
    (Layout::Ansi, Cipher::Permute),
    (Layout::Ansi, Cipher::Cyclic),
    (Layout::Unicode, Cipher::Permute),
    (Layout::Unicode, Cipher::Cyclic),
    (Layout::Large, Cipher::None),
];
const MARCH_5: i64 = 1_709_632_800;
/// Enough that each B-tree has branches.
const FILLERS: usize = 130;

type Filed = (&'static str, Item);

fn note(subject: &str, body: &str) -> Item {
    Item::message(subject, body).sent(MARCH_5).sender("Ada Quill", "ada@example.org")
}

fn pst_of((layout, cipher): (Layout, Cipher), items: &[Filed]) -> Vec<u8> {
    let mut pst = PstWriter::new(Cursor::new(Vec::new()), layout, cipher);
    items.iter().for_each(|(folder, item)| pst.add(folder, item));
    pst.finish().into_inner()
}

fn plain_pst(items: &[Filed]) -> Vec<u8> {
    pst_of((Layout::Unicode, Cipher::None), items)
}

fn birds(count: usize) -> Vec<Filed> {
    (0..count).map(|n| ("Old", note("filler", &format!("bird number{n}")))).collect()
}

/// Longer than a block of any layout.
fn photo() -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..150_000).map(|_| random.u8(..)).collect()
}

fn mailbox() -> Vec<Filed> {
    let bill = note("Gärtnerei bill", "a grey heron")
        .recipient(1, "Ben Roe", "ben@example.net")
        .recipient(2, "Cy Müller", "cy@example.com")
        .integer(0x0E07, 1)
        .integer(0x1090, 2)
        .integer(0x1081, 102)
        .category("Tax 2024")
        .category("Büro")
        .file("bill.pdf", &pdf(&["chimney sweep"]))
        .file("photo.raw", &photo());
    let innermost = note("innermost", "golden plover").file("map.txt", b"curlew");
    let forward = note("forward", "see below").enclosing(note("inner", "little egret").enclosing(innermost));
    let long = note("long", &format!("first {}last osprey", "word ".repeat(9000)));
    let crowd = (0..450)
        .fold(note("crowd", "rook"), |item, n| item.recipient(1, "Guest", &format!("guest{n}@example.com")));
    let contact = Item::message("Dee Fenn", "hawthorn").text(0x001A, "IPM.Contact");
    let first = [
        ("Inbox/Bills", bill),
        ("Inbox", forward),
        ("Inbox", long),
        ("Entwürfe", crowd),
        ("Contacts", contact),
    ];
    first.into_iter().chain(birds(FILLERS)).collect()
}

#[test]
fn every_variant_gives_its_folders_flags_people_and_files() {
    for variant in VARIANTS {
        let home = Home::new();
        home.put("old.pst", pst_of(variant, &mailbox()));
        let said = home.ok(&["build", "mail/old.pst"]).err;
        assert!(
            said.contains("1 skipped: an Outlook contact") && !said.contains("damaged"),
            "{variant:?}: {said}"
        );
        home.expect(&[
            ("*", 4 + FILLERS),
            ("\"grey heron\" subject:gärtnerei from:ada@example.org to:ben cc:müller date:2024-03-05", 1),
            ("in:Inbox/Bills is:read is:flagged is:replied tag:büro tag:\"Tax 2024\" content:\"chimney sweep\"", 1),
            ("is:unread in:inbox \"little egret\" \"golden plover\" content:curlew", 1),
            ("\"word last osprey\" first", 1),
            ("in:entwürfe to:guest449@example.com", 1),
            ("hawthorn", 0),
        ]);
        home.ok(&["attachments", "--save", "out", "heron"]);
        assert!(fs::read(home.path("out/photo.raw")).unwrap() == photo(), "{variant:?}");
    }
}

#[test]
fn pffexport_reads_the_same_from_every_variant() {
    if !has_program("pffexport") {
        return;
    }
    for variant in VARIANTS {
        let home = Home::new();
        home.put("old.pst", pst_of(variant, &mailbox()));
        let ran = finish(home.tool("pffexport").args(["-q", "-t", "theirs", "mail/old.pst"]));
        assert_eq!(ran.code, 0, "{variant:?}: {ran:?}");
        let files = walkdir::WalkDir::new(home.path("theirs.export")).into_iter().flatten();
        let contents: BTreeSet<Vec<u8>> = files.filter_map(|file| fs::read(file.path()).ok()).collect();
        let has =
            |text: &str| contents.iter().any(|bytes| memchr::memmem::find(bytes, text.as_bytes()).is_some());
        for text in
            ["a grey heron", "golden plover", "curlew", "last osprey", "guest449@example.com", "number129"]
        {
            assert!(has(text), "{variant:?}: no {text}: {ran:?}");
        }
        assert!(contents.contains(&photo()), "{variant:?}");
    }
}

#[test]
fn bodies_are_read_in_their_code_pages() {
    let bare = || Item::message("note", "").sent(MARCH_5);
    let koi8 = encoding_rs::KOI8_R.encode("<p>серая <b>цапля</b></p>").0;
    let html = bare().value(0x1013_0102, &koi8).integer(0x3FDE, 20866);
    let rtf = bare().value(0x1009_0102, &compressed_rtf(r"\ansicpg1250 \'e8ervenka sings}"));
    let wrapped = r"\fromhtml1 {\*\htmltag <p>}little {\*\htmltag <b>}egret{\*\htmltag </b></p>}}";
    let narrow = Item::default()
        .value(0x1000_001E, &encoding_rs::WINDOWS_1251.encode("чибис").0)
        .integer(0x3FFD, 1251);
    let items =
        [html, rtf, bare().value(0x1009_0102, &compressed_rtf(wrapped)), narrow].map(|item| ("Inbox", item));
    let home = Home::with(&[("a.pst", &pst_of((Layout::Ansi, Cipher::Permute), &items))]);
    home.expect(&[
        ("\"серая цапля\"", 1),
        ("\"červenka sings\"", 1),
        ("\"little egret\"", 1),
        ("чибис", 1),
        ("htmltag", 0),
    ]);
}

#[test]
fn exchange_senders_and_conversations_are_resolved() {
    let index =
        |conversation: u8, replies: usize| [vec![1], vec![conversation; 21], vec![7; 5 * replies]].concat();
    let from_exchange =
        |body| Item::message("note", body).sender("Dee Fenn", "/O=FIRM/OU=FIRST/CN=RECIPIENTS/CN=DEE");
    let items = [
        from_exchange("heron")
            .text(0x5D02, "dee@example.com")
            .text(0x1035, "<1@x>")
            .value(0x0071_0102, &index(1, 0)),
        from_exchange("egret").value(0x0071_0102, &index(1, 1)),
        note("stale", "wren")
            .text(0x007D, "From: Eli <eli@example.com>\r\nList-Id: <birds.example>\r\n\r\n")
            .value(0x0071_0102, &index(2, 0)),
    ];
    let home = Home::with(&[("a.pst", &plain_pst(&items.map(|item| ("Inbox", item))))]);
    home.expect(&[
        ("from:dee@example.com", 1),
        ("from:\"Dee Fenn\"", 2),
        ("from:recipients", 0),
        ("thread:1@x", 2),
        ("wren from:eli@example.com list:birds", 1),
    ]);
}

#[test]
fn mail_leaves_outlook_as_the_same_ordinary_mime_each_time() {
    let home = Home::with(&[("a.pst", &plain_pst(&mailbox()[..2]))]);
    let raw = home.ok(&["show", "--raw", "heron"]).out;
    assert_eq!(raw, home.ok(&["show", "--raw", "heron"]).out);
    let message = mail_parser::MessageParser::default().parse(&raw).unwrap();
    assert_eq!(message.subject(), Some("Gärtnerei bill"));
    assert!(message.attachment(1).unwrap().contents() == photo());
    let location = &home.json(&["search", "--json", "heron"])[0]["locations"][0];
    assert!(location["node"].is_u64() && location["folder"] == "Inbox/Bills", "{location}");

    fs::write(home.path("all.mbox"), home.ok(&["search", "--format", "mbox", "*"]).out).unwrap();
    home.ok(&["search", "--to-maildir", "results", "*"]);
    fs::remove_dir_all(home.path("mail")).unwrap();
    _ = fs::remove_file(home.path("results/.noindex"));
    for export in ["all.mbox", "results"] {
        fs::remove_dir_all(home.path("index")).unwrap();
        home.ok(&["build", export]);
        home.expect(&[("\"chimney sweep\"", 1), ("\"golden plover\" curlew", 1)]);
    }
}

#[test]
fn an_update_reads_only_the_messages_that_have_changed() {
    let mut items = birds(3);
    let home = Home::with(&[("a.pst", &plain_pst(&items))]);
    items[2].1 = note("filler", "bird number2").integer(0x0E07, 1);
    items.push(("Inbox", note("new", "osprey")));
    let mut changed = plain_pst(&items);
    // Reading the first message again would find this damage.
    let at = memchr::memmem::find(&changed, b"n\0u\0m\0b\0e\0r\x000\0").unwrap();
    changed[at] = b'l';
    home.put("a.pst", changed);
    let said = home.build();
    assert!(said.contains("4 messages (1 new") && !said.contains("damaged"), "{said}");
    home.expect(&[("osprey in:inbox", 1), ("is:read number2", 1), ("number0", 1)]);

    // Another file, whose nodes and blocks have the same ids.
    home.put("a.pst", plain_pst(&[("Old", note("filler", "bird swallow"))]));
    home.build();
    home.expect(&[("*", 1), ("\"bird swallow\"", 1)]);
}

#[test]
fn damage_costs_only_what_it_touches_and_is_named() {
    let whole = plain_pst(&birds(60));
    let built = |bytes: &[u8]| {
        let home = Home::new();
        home.put("a.pst", bytes);
        let said = home.build();
        assert!(said.contains("a.pst") && said.contains("damaged"), "{said}");
        home.count("filler")
    };
    let number_at = |at: usize| u64::from_le_bytes(whole[at..at + 8].try_into().unwrap()) as usize;
    let root = number_at(224);
    let mut flipped = whole.clone();
    flipped[memchr::memmem::find(&whole, b"b\0i\0r\0d\0").unwrap()] = b'w';
    assert_eq!(built(&flipped), 60);
    let mut looping = whole.clone();
    looping[root + 24 + 16..][..8].copy_from_slice(&(root as u64).to_le_bytes());
    assert_eq!(built(&looping), 60);
    let mut zeroed = whole.clone();
    zeroed[0x6000..0x7000].fill(0);
    assert!((40..60).contains(&built(&zeroed)));
    let mut longer = whole.clone();
    longer[184..192].copy_from_slice(&(whole.len() as u64 + 512).to_le_bytes());
    assert_eq!(built(&longer), 60);
    // The cut takes the root of the node tree.
    assert_eq!(built(&whole[..root]), 60);
}

#[test]
fn no_mutation_panics() {
    let mut random = fastrand::Rng::with_seed(4);
    let items = [(
        "Inbox",
        note("outer", "heron").category("a").enclosing(note("inner", "egret").file("a.txt", b"wren")),
    )];
    let home = Home::new();
    for number in 0..300 {
        let layout = [Layout::Ansi, Layout::Unicode, Layout::Large][number % 3];
        let mut bytes = pst_of((layout, Cipher::None), &items);
        let used: Vec<usize> = (12..bytes.len()).filter(|&at| bytes[at - 1] != 0).collect();
        for _ in 0..random.usize(1..12) {
            bytes[*random.choice(&used).unwrap() - random.usize(..2)] = random.u8(..);
        }
        home.put(&format!("{number}.pst"), bytes);
    }
    home.build();
    assert!(home.count("\"heron\"") > 0);
}

#[test]
fn a_store_with_no_mail_says_what_it_has() {
    let home = Home::new();
    home.put("empty.pst", plain_pst(&[]));
    let said = home.ok(&["build", "mail/empty.pst"]).err;
    assert!(said.contains("0 messages") && said.contains("a PST with no messages"), "{said}");
}

#[test]
fn msg_files_and_a_zipped_pst_are_mail() {
    let saved = msg("Hedge", "the hawthorn is cut", &[("plan.txt", b"quince")]);
    let home = Home::with(&[
        ("hedge.msg", &saved),
        ("job.zip", &zip(&[("backup/work.pst", &plain_pst(&birds(3)))])),
    ]);
    home.expect(&[
        ("\"hawthorn is cut\" from:quill to:bo@example.org content:quince", 1),
        ("\"bird number2\" in:old", 1),
    ]);
}

#[test]
fn an_olm_gives_its_messages_and_their_files() {
    let dir = "Accounts/ada/com.microsoft.__Messages/Inbox/Bills";
    let attached = format!("{dir}/com.microsoft.__Attachments/1_0000");
    let xml = format!(
        "<emails><email><OPFMessageCopySubject>Moos &amp; Farn</OPFMessageCopySubject>\
         <OPFMessageCopyBody>&lt;html&gt;&lt;span&gt;grey heron&lt;/span&gt;</OPFMessageCopyBody>\
         <OPFMessageCopySentTime>2024-03-05T10:00:00</OPFMessageCopySentTime><OPFMessageGetIsRead>1E0</OPFMessageGetIsRead>\
         <OPFMessageCopyFromAddresses><emailAddress OPFContactEmailAddressAddress='ada@example.org'/></OPFMessageCopyFromAddresses>\
         <OPFMessageCopyAttachmentList><messageAttachment OPFAttachmentName='bill.pdf' OPFAttachmentURL='{attached}'/>\
         <messageAttachment OPFAttachmentName='gone.pdf' OPFAttachmentURL='../../etc/hostname'/>\
         </OPFMessageCopyAttachmentList></email></emails>"
    );
    let bill = pdf(&["chimney"]);
    let home = Home::new();
    let message = format!("{dir}/message_00000.xml");
    home.put(
        "a.olm",
        zip(&[("Local/Contacts.xml", b"<contacts/>"), (&attached, &bill), (&message, xml.as_bytes())]),
    );
    let said = home.build();
    assert!(said.contains("Outlook contacts") && said.contains("never downloaded"), "{said}");
    home.expect(&[
        ("\"grey heron\" subject:farn from:ada in:Inbox/Bills is:read date:2024-03-05 chimney", 1),
        ("span", 0),
    ]);
    assert_eq!(home.run(&["attachments", "--save", "out", "heron"]).code, 2);
    assert_eq!(files_in(&home.path("out")), [home.path("out/bill.pdf")]);
}
