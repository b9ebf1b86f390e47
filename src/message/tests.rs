//! Seeded properties of the reader. What users see is tested through the binary.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use super::header::Headers;
use super::*;
use crate::schema::{Field, Fields};
use crate::store::legacy;

fn extractor() -> Extractor {
    Extractor::new(
        ExtractorSettings { attachments: true, ..ExtractorSettings::default() },
        Default::default(),
        Default::default(),
    )
}

fn jumble(random: &mut fastrand::Rng, pieces: &[&str], most: usize) -> String {
    (0..random.usize(..=most)).map(|_| *random.choice(pieces).unwrap()).collect()
}

fn wrapped(text: &str, width: usize, before: &str, after: &str) -> String {
    text.as_bytes().chunks(width).map(|row| [before, str::from_utf8(row).unwrap(), after].concat()).collect()
}

fn indexed(text: &str) -> String {
    let text = Text::new(Field::Body, text);
    text.indexed_parts().collect::<Vec<_>>().join(" ")
}

/// Bits of everything that the reader looks for in a body, separated by `|`.
const SPLINTERS: &str = "heron| |\n|\r\n|\n\n|=41|=\n|>From |<p>|</div>|<!--|<style>|&amp|&#x|\x1b[31m|[1m|[|\0|é|北|+AOI-|~{\
    |\x1b$B|%PDF-|%%EOF|{\\rtf1 |}|\nbegin 644 a\n|%:&5R;VX`\n|`\nend\n|\n-----BEGIN PGP MESSAGE-----\n\
    |-----END PGP MESSAGE-----|@xn--grtnerei-0za.example|@ä.example|https://urldefense.com/v3/__http://a*b**|__;Kw!\
    |https://x.safelinks.example/?url=a|BEGIN:VCARD\n|N;QUOTED-PRINTABLE:=|\n--b\n|literal 5\n\
    |M86)C9&5F9VAI:FML;6YO<'%R<W1U=G=X>7I!0D-$149'2$E*2TQ-3D]045)3\n\
    |YWJjZGVmZ2hpamtsbW5vcHFyc3R1dnd4eXpBQkNERUZHSElKS0xNTk9QUVJTVFVW";
const HEADINGS: &str = "Subject: a\n|Content-Type: text/plain\n|Content-Type: text/html\n|Content-Type: text/calendar\n\
    |Content-Type: text/plain; format=flowed\n|Content-Type: text/plain; charset=utf-7\n\
    |Content-Type: text/plain; charset=hz-gb-2312\n|Content-Type: text/plain; charset=utf-16\n\
    |Content-Type: text/plain; charset=koi8-r\n|Content-Type: text/plain; name=a\n|Content-Disposition: attachment\n\
    |Content-Disposition: inline\n|Content-Type: multipart/mixed; boundary=b\n|Content-Transfer-Encoding: 7bit\n\
    |Content-Transfer-Encoding: base64\n|Content-Transfer-Encoding: quoted-printable\n\
    |Content-Transfer-Encoding: x-uuencode\n|From: é <a@ä.example>\n|In-Reply-To: é from <é>'s =?\n";

fn odd_messages(seed: u64, count: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let [splinters, headings] = [SPLINTERS, HEADINGS].map(|all| all.split('|').collect::<Vec<_>>());
    (0..count).map(move |_| {
        let most = random.choice([3, 8, 60]).unwrap();
        let mut raw = [jumble(&mut random, &headings, 2), jumble(&mut random, &splinters, most)]
            .join("\n")
            .into_bytes();
        if random.u8(..) < 50 {
            let at = random.usize(..raw.len());
            raw[at] = random.u8(..);
        }
        raw
    })
}

#[test]
fn a_verbatim_body_is_so_with_either_line_ending() {
    let extractor = extractor();
    let mut verbatim = 0;
    let bodies = |raw: &[u8]| {
        let message = MessageHead::parse(raw).open(&extractor).unwrap();
        let texts = message.texts_in(Fields::of(&[Field::Body])).map(|text| text.text.replace('\r', ""));
        (message.is_verbatim(Headers::parse(raw).1), texts.collect::<Vec<_>>())
    };
    for raw in odd_messages(1, 10_000) {
        let (is_verbatim, texts) = bodies(&raw);
        let may_be_utf16 = raw.contains(&0) || String::from_utf8_lossy(&raw).contains("utf-16");
        if is_verbatim && !raw.contains(&b'\r') && !may_be_utf16 {
            let lines: Vec<&[u8]> = raw.split(|&byte| byte == b'\n').collect();
            assert_eq!(texts, [String::from_utf8_lossy(Headers::parse(&raw).1)]);
            assert_eq!(bodies(&lines.join(&b"\r\n"[..])).1, texts);
            verbatim += 1;
        }
    }
    assert!(verbatim > 1000, "{verbatim}");
}

#[test]
fn odd_mail_is_read_without_a_panic() {
    let extractor = extractor();
    for raw in odd_messages(2, 20_000) {
        let shown = String::from_utf8_lossy(&raw);
        let message = MessageHead::parse(&raw).open(&extractor).unwrap_or_else(|| panic!("{shown:?}"));
        for text in &message.texts {
            assert!(text.indexed_parts().map(str::len).sum::<usize>() <= text.text.len());
        }
        for (file, contents) in message.attachments.iter().zip(message.contents(&extractor)) {
            assert_eq!(file.size(), file.bytes().len(), "{shown:?}");
            assert!(!contents.log.omissions.contains(&Omission::Unparsed), "{shown:?}");
        }
        assert!(message.other_people(Fields::ADDRESSED).iter().all(|(_, person)| !person.label().is_empty()));
    }
}

#[test]
fn copies_share_an_identity_and_other_messages_do_not() {
    let identity = |raw: &str| MessageHead::parse(raw.as_bytes()).identity();
    let original = "Subject: grey heron\nTo: a@x, b@x\n\nFrom here\n>From there\na > b\n";
    for copy in [
        original.replace('\n', "\r\n"),
        original.replace("From ", ">From "),
        original.replace("\nFrom ", "\n>From "),
        original.replace(", ", ",\n\t"),
        original.replace("Subject: grey heron\nTo: a@x, b@x", "TO:a@x,  b@x\nSubject: grey heron"),
        format!("Received: by mx\nStatus: RO\nX-Keywords: birds\nDelivered-To: a@x\n{original}\n\n"),
    ] {
        assert_eq!(identity(&copy), identity(original), "{copy:?}");
    }
    for other in [
        original.replace("grey heron", "greyheron"),
        original.replace("To:", "Cc:"),
        original.replace("a > b", "a  b"),
        format!("Content-Type: text/html\n{original}"),
        format!("Reply-To: c@x\n{original}"),
        format!("{original}footer\n"),
    ] {
        assert_ne!(identity(&other), identity(original), "{other:?}");
    }
}

#[test]
fn format_1_keeps_its_dates_and_ids() {
    let message_head = MessageHead::parse(b"Date: 05.03.2024 00:00\nMessage-ID: =?utf-8?q?=3Ca=40x=3E?=\n\n");
    let day = |text: &str| Some(text.parse::<jiff::Timestamp>().unwrap().as_second());
    assert_eq!(message_head.date, day("2024-03-05T00:00Z"));
    assert_eq!(legacy::identity::stated_date(&message_head.headers), day("2024-05-03T00:00Z"));
    assert_eq!(message_head.identity().id, id_hash("a@x"));
    assert_eq!(legacy::identity::id_hash_of(&message_head.headers), Some(id_hash("=?utf-8?q?=3Ca=40x=3E?=")));
}

#[test]
fn attachments_come_out_byte_for_byte() {
    let extractor = extractor();
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..500 {
        let bytes: Vec<u8> = (0..random.usize(..400)).map(|_| random.u8(..)).collect();
        let newline = random.choice(["\n", "\r\n"]).unwrap();
        let width = random.choice([60, 73, 75, 76, 1000]).unwrap();
        let base64 = wrapped(&BASE64_STANDARD.encode(&bytes), width, "", newline);
        let printable: String = bytes.iter().map(|byte| format!("={byte:02X}")).collect();
        let printable = wrapped(&printable, 75, "", &format!("={newline}"));
        let mut raw = b"Content-Type: multipart/mixed; boundary=b\n\n".to_vec();
        for (encoding, body) in
            [("base64", base64.as_bytes()), ("quoted-printable", printable.as_bytes()), ("binary", &bytes)]
        {
            let heading = format!("--b\nContent-Type: a/b\nContent-Transfer-Encoding: {encoding}\n\n");
            raw.extend([heading.replace('\n', newline).as_bytes(), body, newline.as_bytes()].concat());
        }
        raw.extend(["--b--", newline].concat().bytes());
        let files = MessageHead::parse(&raw).open(&extractor).unwrap().attachments;
        let found: Vec<_> = files.iter().map(|file| (file.size(), file.bytes().into_owned())).collect();
        assert_eq!(found, vec![(bytes.len(), bytes); 3]);
    }
}

#[test]
fn encoded_blocks_are_left_out_and_their_neighbours_kept() {
    let mut random = fastrand::Rng::with_seed(4);
    let hash = "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08";
    for _ in 0..50 {
        let len = random.usize(40..80) * 60;
        let mut of = |alphabet: &[u8]| -> String {
            (0..len).map(|_| char::from(*random.choice(alphabet).unwrap())).collect()
        };
        let range = |from: u8, to: u8| (from..=to).collect::<Vec<u8>>();
        let alphanumeric = [range(b'0', b'9'), range(b'A', b'Z'), range(b'a', b'z')].concat();
        let base64 = of(&[&alphanumeric[..], b"+/"].concat());
        let base85 = of(&[&alphanumeric[..], b"!#$%&()*+-;<=>?@^_`{|}~"].concat());
        let blocks = [
            wrapped(&base64[..76 * 30], 76, "", "\n"),
            wrapped(&base64[..64 * 30], 64, "", "\r\n"),
            wrapped(&base64[..72 * 30], 72, "Ada> ", "\n"),
            wrapped(&base64[..76 * 30], 76, " ", "") + "\n",
            format!("<img src=data:image/png;base64,{base64}>\n"),
            format!(
                "-----BEGIN PGP SIGNATURE-----\n\n{}\n{}=\n=AbCd\n-----END PGP SIGNATURE-----\n",
                &base64[..64],
                &base64[64..91]
            ),
            format!("literal 9\n{}j{}\n\n", wrapped(&base85[..65 * 3], 65, "z", "\n"), &base85[200..245]),
            format!("begin 644 a\n{}`\nend\n", wrapped(&of(&range(b' ', b'_')), 60, "M", "\n")),
            wrapped(&of(&range(b'!', b'`')), 60, "M", "\n"),
            wrapped(&of(b"0123456789abcdef"), 60, "", "\n"),
        ];
        for (block, quote) in blocks.iter().flat_map(|block| ["", "> ", ">>"].map(|quote| (block, quote))) {
            let quoted: String = block.split_inclusive('\n').map(|line| [quote, line].concat()).collect();
            let kept = indexed(&format!("héron\n{quoted}{hash}\nThanks\n"));
            let stray = kept.split_whitespace().find(|word| word.len() > 30 && *word != hash);
            assert!(stray.is_none() && kept.len() < 400, "{quoted} gave {kept}");
            assert!(kept.starts_with("héron") && kept.ends_with(&format!("{hash}\nThanks\n")), "{kept}");
        }
    }
}

#[test]
fn lists_of_hashes_keys_and_links_are_kept() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut bytes = |len: usize| (0..len).map(|_| random.u8(..)).collect::<Vec<u8>>();
    let hex = |bytes: Vec<u8>| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
    let mut lists = vec![String::new(); 9];
    for n in 0..100 {
        let lines = [
            hex(bytes(32)),
            hex(bytes(64)).to_uppercase(),
            format!("{}  file{n:03}.tar", hex(bytes(32))),
            format!("commit {}", hex(bytes(20))),
            BASE64_STANDARD.encode(bytes(64)),
            format!("ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI{} host{n:03}", BASE64_STANDARD.encode(bytes(33))),
            format!("https://files.example/d/{}/view", BASE64_STANDARD.encode(bytes(24))),
            format!("{n:04},ORD-{},2024-03-05,SKU-{},PAID,EUR", hex(bytes(6)).to_uppercase(), hex(bytes(6))),
            format!("{}\n\nis the key for the boathouse", BASE64_STANDARD.encode(bytes(540))),
        ];
        lists.iter_mut().zip(lines).for_each(|(list, line)| *list += &(line + "\n"));
    }
    lists.iter().for_each(|list| assert_eq!(&indexed(list), list));
}

#[test]
fn wrapped_links_give_their_real_address() {
    let real = "https://ferries.example/time-table?to=isle#map";
    for link in [
        "https://eur01.safelinks.protection.outlook.com/?url=https%3A%2F%2Fferries.example%2Ftime-table%3Fto%3Disle%23map&amp;data=05",
        "https://urldefense.proofpoint.com/v1/url?u=https://ferries.example/time-table?to%3Disle%23map&k=a",
        "https://urldefense.proofpoint.com/v2/url?u=https-3A__ferries.example_time-2Dtable-3Fto-3Disle-23map&d=a",
        "https://urldefense.com/v3/__https://ferries.example/time-table?to=isle*map__;Iw!!a$",
        "https://urldefense.com/v3/__https:/ferries.example/time-table?to=isl**Amap__;ZSM!!a$",
        "https://nam02.safelinks.protection.outlook.com/?url=https%3A%2F%2Furldefense.com%2Fv3%2F__https%3A%2F%2Fferries.example%2Ftime-table%3Fto%3Disle*map__%3BIw!!a%24",
    ] {
        let raw =
            format!("Content-Type: text/html\n\n<a href='{link}'>Book <b>now</b></a><a href=#top>up</a>");
        let links = MessageHead::parse(raw.as_bytes())
            .open(&extractor())
            .unwrap()
            .parts
            .remove(0)
            .html
            .unwrap()
            .links;
        assert_eq!(links, [Link { text: "Book now".to_owned(), target: real.to_owned() }], "{link}");
    }
}

/// A well-formed part: a multipart of others, a text, or a file.
fn well_formed(random: &mut fastrand::Rng, depth: usize) -> String {
    let kind = random.u8(..if depth < 4 { 5 } else { 3 });
    if kind >= 3 {
        let boundary = format!("=_{}", random.u32(..));
        let subtype = random.choice(["mixed", "alternative", "related", "parallel"]).unwrap();
        let part = |_| format!("--{boundary}\n{}\n", well_formed(&mut random.fork(), depth + 1));
        let parts: String = (0..=depth % 2 + usize::from(kind) - 2).map(part).collect();
        return format!(
            "Content-Type: multipart/{subtype};\n boundary=\"{boundary}\"\n\n{parts}--{boundary}--\n"
        );
    }
    let (label, word) =
        random.choice([("utf-8", "北京"), ("iso-8859-1", "gärtnerei"), ("koi8-r", "цапля")]).unwrap();
    let text =
        format!("w{} {word} {}end", random.u32(..), jumble(random, &["heron ", "a=b ", "\n", "-- "], 9));
    let bytes = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&text).0;
    let (encoding, body) = if random.bool() {
        ("base64", wrapped(&BASE64_STANDARD.encode(&bytes), 76, "", "\n"))
    } else {
        let escaped: String = bytes.iter().map(|byte| format!("={byte:02X}")).collect();
        ("quoted-printable", wrapped(&escaped, 72, "", "=\n"))
    };
    let description = match kind {
        0 => format!(
            "application/x-bird\nContent-Disposition: attachment; filename*=utf-8''%C3%A4{}",
            random.u8(..)
        ),
        _ => format!("text/plain; charset={label}"),
    };
    format!("Content-Type: {description}\nContent-Transfer-Encoding: {encoding}\n\n{body}")
}

#[test]
fn well_formed_mail_has_the_parts_that_mail_parser_finds() {
    use mail_parser::{MessageParser, MimeHeaders, PartType};

    let extractor = extractor();
    let mut random = fastrand::Rng::with_seed(20);
    for _ in 0..400 {
        let line_end = random.choice(["\n", "\r\n"]).unwrap();
        let raw = format!("Subject: note\n{}", well_formed(&mut random, 0)).replace('\n', line_end);
        let theirs = MessageParser::default().parse(&raw).unwrap();
        let mut texts = Vec::new();
        let mut files = Vec::new();
        for part in &theirs.parts {
            match &part.body {
                PartType::Text(text) => texts.push(text.as_ref()),
                PartType::Multipart(_) => {}
                _ => files.push((part.attachment_name().unwrap(), part.contents().to_vec())),
            }
        }
        let ours = MessageHead::parse(raw.as_bytes()).open(&extractor).unwrap();
        let bodies = ours.texts.iter().filter(|text| text.field == Field::Body);
        // The alternatives that are not shown are marked as other readings, like those in other charsets.
        let bodies = bodies.filter(|text| !text.is_alternate || texts.contains(&text.text.as_ref()));
        assert_eq!(bodies.map(|text| text.text.as_ref()).collect::<Vec<_>>(), texts, "{raw}");
        let attached = ours.attachments.iter().map(|file| (file.name.as_str(), file.bytes().into_owned()));
        assert_eq!(attached.collect::<Vec<_>>(), files, "{raw}");
    }
}
