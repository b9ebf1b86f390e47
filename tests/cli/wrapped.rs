//! Attachments and wrapped bodies.

use std::io::Write;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::support::*;

fn rtf(text: &str) -> Vec<u8> {
    format!("{{\\rtf1\\ansi{{\\fonttbl{{\\f0 Calibri;}}}}\\f0 {text}\\par}}").into_bytes()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn winmail(body: &str, name: &str, file: &[u8]) -> Vec<u8> {
    let mut out = b"\x78\x9f\x3e\x22\x01\x00".to_vec();
    for (level, tag, value) in [
        (1, 0x2_800c_u32, body.as_bytes()),
        (2, 0x6_9002, &[0; 14]),
        (2, 0x1_8010, name.as_bytes()),
        (2, 0x6_800f, file),
    ] {
        out.extend(
            [&[level][..], &tag.to_le_bytes(), &(value.len() as u32).to_le_bytes(), value, &[0, 0]].concat(),
        );
    }
    out
}

/// S/MIME signed-data with no signers.
fn signed(content: &[u8]) -> Vec<u8> {
    let element = |tag: u8, parts: &[&[u8]]| {
        let value = parts.concat();
        [&[tag, 0x82][..], &(value.len() as u16).to_be_bytes(), &value].concat()
    };
    let identifier = |last: u8| [6, 9, 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x0d, 1, 7, last];
    let data = element(0x30, &[&identifier(1), &element(0xa0, &[&element(4, &[content])])]);
    let inner = element(0x30, &[&[2, 1, 1, 0x31, 0], &data, &[0x31, 0]]);
    element(0x30, &[&identifier(2), &element(0xa0, &[&inner])])
}

fn encoded(content_type: &str, bytes: &[u8]) -> Vec<u8> {
    mail(
        format!("Content-Type: {content_type}\nContent-Transfer-Encoding: base64"),
        BASE64_STANDARD.encode(bytes),
    )
}

const UUENCODED: &str = "begin 644 garden.txt\n1<&QA;G0@=&AE('%U:6YC90H`\n`\nend\n";

fn attachment_names(home: &Home) -> Vec<String> {
    let listed = home.json(&["attachments", "--format", "json", "*"]);
    let mut names: Vec<_> =
        listed.as_array().unwrap().iter().map(|file| file["name"].as_str().unwrap().to_owned()).collect();
    names.sort();
    names
}

#[test]
fn wrapped_bodies_are_the_body_with_or_without_attachments() {
    let home = Home::new();
    let entity = b"Content-Type: text/html\r\n\r\n<p>the he<b>ron</b> contract";
    home.put("cur/1", encoded("application/pkcs7-mime; name=smime.p7m", &signed(entity)));
    home.put(
        "cur/2",
        encoded("application/ms-tnef", &winmail("the osprey is back", "bill.rtf", &rtf("chimney"))),
    );
    home.put("cur/3", encoded("application/rtf; name=rtf-body.rtf", &rtf("the egret count")));
    for attachments in [true, false] {
        home.configure(&format!("attachments = {attachments}"));
        home.build();
        home.expect(&[
            ("body:\"heron contract\" is:signed -has:attachment", 1),
            ("body:\"osprey is back\" filename:bill.rtf has:attachment", 1),
            ("body:\"egret count\" -calibri -has:attachment", 1),
            ("content:chimney", usize::from(attachments)),
        ]);
        let shown = home.ok(&["show", "*"]).out;
        assert!(
            ["the heron contract", "the osprey is back", "the egret count"]
                .iter()
                .all(|body| shown.contains(body))
        );
        assert_eq!(attachment_names(&home), ["bill.rtf"]);
    }
}

#[test]
fn files_are_read_by_what_they_hold() {
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}name;цапля").encode_utf16().flat_map(unit).collect::<Vec<_>>()
    };
    let card = b"BEGIN:VCARD\r\nN;CHARSET=WINDOWS-1252;ENCODING=QUOTED-PRINTABLE:J=FCr=\r\ngen\r\nNOTE:boat\r\n house\r\n";
    let letter = enclosing("Subject: =?utf-8?q?f=C3=AAte?=", &[("inner.txt", b"plover")]);
    let cases: [(&[u8], &str); 11] = [
        (b"name,count\nheron,3\n", "content:\"heron 3\" -body:heron"),
        (&utf16("\u{feff}", u16::to_le_bytes), "content:цапля"),
        (&utf16("", u16::to_le_bytes), "content:цапля"),
        (&utf16("", u16::to_be_bytes), "content:цапля"),
        (b"<html><style>p{font:Verdana}</style><p>king<b>fisher</b>", "content:kingfisher -verdana"),
        (card, "content:jürgen content:boathouse"),
        (&letter, "content:fête content:plover filename:inner"),
        (
            &zip(&[("2024/a.zip", &zip(&[("receipt.rtf", &rtf("gutter"))]))]),
            "content:gutter filename:receipt",
        ),
        (&signed(&rtf("lease")), "content:lease"),
        (&[&b"boot started\n".repeat(100)[..], &[0; 4096], b"\nrebooted\n"].concat(), "content:rebooted"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR tEXt wren", "has:attachment -wren"),
    ];
    let home = Home::new();
    for (n, (bytes, _)) in cases.iter().enumerate() {
        home.put(&format!("case{n}/cur/1"), enclosing("", &[("scan.jpg", bytes)]));
    }
    home.put("other/cur/1", encoded("text/plain", &zip(&[("a", b"curlew")])));
    home.build();
    for (n, (_, query)) in cases.iter().enumerate() {
        home.expect(&[(&format!("in:case{n} {query}"), 1)]);
    }
    home.expect(&[("content:curlew has:attachment -body:pk", 1)]);
}

#[test]
fn uuencode_is_a_file_in_a_body_and_a_transfer_encoding() {
    let home = Home::with_messages(&[
        mail("Subject: pasted", format!("plan below\n\n{UUENCODED}\nregards")),
        mail("Content-Transfer-Encoding: x-uuencode", UUENCODED),
        mail("", "begin 644 days from now\nAND THEN\nstop"),
    ]);
    home.expect(&[
        ("plan regards filename:garden content:quince", 1),
        ("body:quince", 1),
        ("has:attachment", 1),
    ]);
    home.ok(&["attachments", "--save", "out", "pasted"]);
    assert_eq!(std::fs::read(home.path("out/garden.txt")).unwrap(), b"plant the quince\n");
}

#[test]
fn only_a_picture_that_the_page_shows_is_no_attachment() {
    let related = |page: &str, file: &str| {
        multipart(
            "related",
            &[&format!("Content-Type: text/html\n\n{page}"), &format!("Content-Type: {file}\n\nx")],
        )
    };
    Home::with_messages(&[
        related("shown <img src='CID:a%40x'>", "image/png; name=a.png\nContent-ID: <A@x>"),
        related("shown <td style='background:url(cid:a)'>", "image/png\nContent-ID: <a>"),
        related("shown <img src=logo.png>", "image/png\nContent-Location: logo.png"),
        related("unused <img src=cid:ab>", "image/png\nContent-ID: <a>"),
        related("unused <object data=cid:a>", "application/pdf\nContent-ID: <a>"),
    ])
    .expect(&[("shown -has:attachment", 3), ("unused has:attachment", 2)]);
}

#[test]
fn limits_on_nesting_and_parts_are_counted() {
    let nested = (0..12).fold(b"dunlin".to_vec(), |inner, _| zip(&[("note", b"heron"), ("more", &inner)]));
    let home = Home::new();
    home.put("cur/1", enclosing("", &[("deep.zip", &nested)]));
    home.put("cur/2", multipart("mixed", &[vec!["\n"; 100_001], vec!["\nosprey"]].concat()));
    let err = home.build();
    assert!(err.contains("1 cut short: attachment with files nested over 8 deep"), "{err}");
    assert!(err.contains("1 cut short: over 100,000 headers or parts"), "{err}");
    home.expect(&[("heron -dunlin", 1), ("osprey", 1)]);
}

#[test]
fn pasted_data_is_shown_and_not_indexed() {
    let mut random = fastrand::Rng::with_seed(6);
    let data = BASE64_STANDARD.encode((0..57_000).map(|_| random.u8(..)).collect::<Vec<_>>());
    let rows: Vec<&str> = (0..1000).map(|row| &data[76 * row..][..76]).collect();
    let home = Home::with_messages(&[
        mail("", format!("heron\n> {}\nAB-58213\n", rows.join("\n> "))),
        mail("Content-Type: text/html", format!("heron<br>{}<br>AB-58213", rows.join("<br>"))),
        enclosing("", &[("a.txt", format!("heron\n{}\nAB-58213\n", rows.join("\n")).as_bytes())]),
    ]);
    home.expect(&[("heron AB-58213", 3)]);
    let size: u64 = home.index_files("").iter().map(|file| file.metadata().unwrap().len()).sum();
    assert!(size < 4000, "{size}");
    assert_eq!(home.ok(&["show", "*"]).out.matches(rows[500]).count(), 2);
}
