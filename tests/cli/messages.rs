//! Mail as it is really sent.

use std::time::{Duration, SystemTime};

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, ISO_2022_JP, KOI8_R, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use crate::support::*;

const PLAIN: &str = "Content-Type: text/plain\n\n";
const HTML: &str = "Content-Type: text/html\n\n";

/// Each message must be found by its query.
#[track_caller]
fn each_is_found(cases: &[(Vec<u8>, &str)]) {
    let numbered = |(n, (message, _)): (usize, &(Vec<u8>, &str))| (format!("case{n}/cur/1"), message.clone());
    let home = Home::new();
    cases.iter().enumerate().map(numbered).for_each(|(name, message)| home.put(&name, message));
    home.build();
    let missed: Vec<_> = cases
        .iter()
        .enumerate()
        .filter(|(n, (_, query))| home.count(&format!("in:case{n} {query}")) != 1)
        .collect();
    assert_eq!(missed.iter().map(|(n, (_, query))| (n, query)).collect::<Vec<_>>(), []);
}

#[test]
fn charsets_that_are_missing_wrong_or_unknown() {
    let case = |text: &str, encoding: &'static Encoding, label: &str| {
        mail(format!("Content-Type: text/plain{label}"), encoding.encode(text).0)
    };
    let russian = "серая цапля стоит в воде и ждёт рыбу";
    each_is_found(&[
        (case("le château", WINDOWS_1252, ""), "château"),
        (case("le château", WINDOWS_1252, "; charset=utf-8"), "château"),
        (case("le château", WINDOWS_1252, "; charset=x-unknown"), "château"),
        (case("le château", encoding_rs::UTF_8, "; charset=us-ascii"), "château"),
        (case("le château", encoding_rs::UTF_8, "; charset=iso-8859-1"), "château"),
        (case(russian, KOI8_R, ""), "цапля"),
        (case(russian, WINDOWS_1251, "; charset=iso-8859-1"), "цапля"),
        (case(russian, WINDOWS_1251, "; charset=koi8-r"), "цапля"),
        (case("明日の会議室を予約しました", ISO_2022_JP, "; charset=ISO-2022-JP"), "会議室"),
        (case("明日の会議室を予約しました", ISO_2022_JP, ""), "会議室"),
        (case("明日の会議室を予約しました", SHIFT_JIS, "; charset=cp932"), "会議室"),
        (case("我们明天在北京开会", GBK, "; charset=gb2312"), "北京"),
        (case("我們明天在台北開會", BIG5, "; charset=big5"), "台北"),
        (case("내일 서울에서 회의", EUC_KR, "; charset=ks_c_5601-1987"), "서울"),
        (mail("Content-Type: text/plain; charset=hz-gb-2312", "~{11>)~} ok"), "北京 ok"),
        (mail("Content-Type: text/plain; charset=utf-7", "ch+AOI-teau"), "château"),
        (mail("", ["château fête crème ".as_bytes(), b"caf\xe9"].concat()), "château café"),
        (
            mail("Content-Type: text/html", WINDOWS_1251.encode("<meta charset=\"windows-1251\"><p>цапля").0),
            "цапля",
        ),
        (case("in the cellar. 帘绞令夹", GBK, "; charset=utf-8"), "帘绞令夹"),
        (mail(b"Subject: f\xeate", ""), "subject:fête"),
    ]);
}

#[test]
fn headers_with_encoded_words_groups_and_bad_folding() {
    each_is_found(&[
        (mail("Subject: =?utf-8?Q?f=C3?=\n =?UTF-8?q?=AAte_noire?=", ""), "subject:\"fête noire\""),
        (mail("Subject: =?utf-8?B?aGU?= =?utf-8?B?cm9u?=", ""), "subject:heron"),
        (
            mail("From: =?utf-8?Q?M=C3?= =?utf-8?Q?=BCller=2C_Jo?= <jo@example.de>", ""),
            "from:\"müller jo\" from:jo@example.de",
        ),
        (
            mail("To: Book club: cy@example.com, Di <di@example.com>;", ""),
            "to:\"book club\" to:di@example.com to:cy@",
        ),
        (mail("From: Doe, John <j@example.org>", ""), "from:\"Doe, John\" from:j@example.org"),
        (mail("From: =?utf-8?q?Jo_=3Cj=40example=2Eorg=3E?=", ""), "from:j@example.org"),
        (mail("To: one@example.org two@example.org", ""), "to:one@example.org to:two@example.org"),
        (mail("From: cy at example.com (Cy Tor)", ""), "from:cy@example.com from:tor"),
        (mail("Subject: grey\nheron", "osprey"), "subject:heron from:ada body:osprey"),
        (mail("From: cy en example.com (Cy Tor)", ""), "from:cy@example.com from:tor cy@example.com"),
        (mail("From: li 在 163.example (=?utf-8?q?Li_=28Wu=29?=)", ""), "from:li@163.example from:\"li wu\""),
        (mail("From: Cy <cy at example.com>", ""), "from:cy@example.com"),
        (mail("From: Friends of example.com", ""), "from:\"friends of\""),
        (mail("Sender: Di <di@example.com>\nReply-To: wren@example.com", ""), "di wren -from:di"),
        (b"From: ada@example.org\nSubject: hi\nno empty line above\n".to_vec(), "body:above"),
        (b"no headers at all\n".to_vec(), "body:headers"),
    ]);
}

#[test]
fn damaged_transfer_encodings() {
    let base64 = |body: &str| mail("Content-Transfer-Encoding: BASE64", body);
    let printable = |body: &str| mail("Content-Transfer-Encoding: quoted-printable", body);
    each_is_found(&[
        (
            base64("YSBncmV5IGhlcm9u\n\n-- \nlist footer: unsubscribe\nThanks"),
            "\"grey heron\" unsubscribe thanks",
        ),
        (base64("YSBoZXJvbg"), "heron"),
        (base64("Z3JleSA=\naGVyb24="), "\"grey heron\""),
        (base64("YSBncmV5!IGhlcm9u"), "\"grey heron\""),
        (base64("aHl2w6QgcMO2bGzDtgo= trailing"), "pöllö trailing"),
        (base64("YSBncmV5IGhlcm9u sent from my phone"), "\"grey heron\" phone"),
        (base64("YSBn cmV5 IGhl cm9u"), "\"grey heron\""),
        (base64("not encoded at all"), "encoded"),
        (printable("if a == b the he= \r\nron flies=2C 100=% sure="), "heron flies sure"),
        (
            mail("Content-Type: text/plain; format=flowed; delsp=yes", "> king \n> fisher  \nnest"),
            "kingfisher nest",
        ),
        (mail("Content-Type: text/calendar", "DESCRIPTION:Where\\nboard\r\n room"), "boardroom"),
        (mail("Content-Type: text/plain; format=flowed", "grey \nheron"), "\"grey heron\""),
    ]);
}

#[test]
fn broken_and_nested_multiparts() {
    let inner = String::from_utf8(mail("Subject: inner", "osprey")).unwrap();
    let declared =
        |boundary: &str, body: &str| mail(format!("Content-Type: multipart/mixed{boundary}"), body);
    each_is_found(&[
        (declared("; boundary=b", &format!("--b\n{PLAIN}heron")), "heron"),
        (declared(";\n boundary=\n \"b\"", &format!("--b\n{HTML}he<i>ron</i>\n--b--")), "heron"),
        (declared("", &format!("--b\n{HTML}he<i>ron</i>\n--b--")), "heron"),
        (declared("; boundary=b", "just a heron"), "heron"),
        (
            declared(
                "; boundary=b",
                "This is a multi-part message in MIME format.\n--b\n\nheron\n--b--\nfooter",
            ),
            "heron footer -mime",
        ),
        (multipart("mixed", &[&format!("{PLAIN}pass --edge to\n--edges trim the heron")]), "pass heron"),
        (
            multipart("alternative", &[&format!("{PLAIN}View online"), &format!("{HTML}<p>heron")]),
            "heron online",
        ),
        (
            multipart(
                "mixed",
                &[&format!("Content-Type: message/rfc822\nContent-Disposition: attachment\n\n{inner}")],
            ),
            "osprey inner -subject:inner",
        ),
        (multipart("digest", &[&format!("\n{inner}")]), "osprey -body:message"),
        (
            mail(
                "Content-Type: message/rfc822\nContent-Transfer-Encoding: base64",
                "U3ViamVjdDogeAoKb3NwcmV5Cg==",
            ),
            "osprey",
        ),
    ]);
}

#[test]
fn attachments_are_known_by_name() {
    let with = |headers: &str| multipart("mixed", &[&format!("{PLAIN}hi"), &format!("{headers}\n\nheron")]);
    let pdf =
        |name: &str| with(&format!("Content-Type: application/pdf\nContent-Disposition: inline; {name}"));
    each_is_found(&[
        (
            pdf("filename*=utf-8''Stra%C3%9Fenplan_2024.pdf"),
            "strassenplan filename:pdf has:attachment -body:heron",
        ),
        (pdf("filename*=utf-8''Ada's%20plan.pdf"), "filename:\"ada's plan\""),
        (pdf("filename*1*=%A9.pdf; filename*0*=utf-8''caf%C3"), "filename:café.pdf"),
        (pdf("filename=\"=?utf-8?B?Y2Fmw6kucGRm?=\""), "filename:café"),
        (pdf("filename=roof plan.pdf"), "filename:plan"),
        (
            with("Content-Type: text/plain\nContent-Disposition: attachment; filename=log.txt"),
            "filename:log heron -body:heron",
        ),
        (with("Content-Type: text/x-diff"), "heron -has:attachment"),
        (with("Content-Type: image/png; name=logo.png\nContent-ID: <l>"), "has:attachment"),
        (with("Content-Type: application/pgp-signature; name=signature.asc"), "-has:attachment"),
    ]);
}

#[test]
fn html_reads_as_a_browser_shows_it() {
    let html = |body: &str| mail("Content-Type: text/html", body);
    each_is_found(&[
        (
            html("<div>heron</div><div>osprey</div><table><tr><td>kite<td>wren</table>king<b>fish</b>er"),
            "heron osprey wren kingfisher",
        ),
        (
            html(
                "<style>p{font:Verdana}</style><script>var osprey</script>c&oelig;ur he&shy;ron <img alt=wren>",
            ),
            "coeur heron wren -verdana -osprey",
        ),
        (
            html("<i style='display: block'>kite</i><i style=display:block>wren</i> <cy@example.com>"),
            "wren cy@example.com",
        ),
        (html("heron</br>osprey</p>wren Dear&nbspKite &#101gret"), "heron osprey wren kite egret"),
        (html("king</div>fisher <i style='DISPLAY: flex'>kite</i>wren"), "kingfisher fisher kite wren"),
        (html("<p title='a>tern'>heron<!-- <p>tern --!> <xmp><kite></xmp>"), "heron kite -tern"),
        (html("<style>heron <!-- osprey <p kite"), "heron osprey kite"),
        (html("<title>never closed<p>he<b>ron</b>"), "heron"),
        (html(&format!("heron {}osprey", "<div>".repeat(100_000))), "heron osprey"),
        (html(&format!("<p {}>heron", (0..100_000).map(|n| format!("a{n} ")).collect::<String>())), "heron"),
    ]);
}

#[test]
fn words_behind_colour_codes_and_wrapped_links() {
    let safe = "https://eur01.safelinks.protection.outlook.com/?url=https%3A%2F%2Fferries.example%2Ftimetable&data=05";
    each_is_found(&[
        (mail("", "test_roof \x1b[1;31mFAILED\x1b[0m twice"), "\"roof failed twice\""),
        (mail("", "king\x1b[01m\x1b[Kfisher"), "kingfisher fisher"),
        (mail("", "^[[32mpassed^[[0m"), "passed"),
        (mail("", format!("Book <{safe}>")), "ferries.example timetable"),
        (mail("Content-Type: text/html", safe.replace('&', "&amp;")), "ferries.example timetable"),
        (
            mail("", "https://urldefense.proofpoint.com/v2/url?u=https-3A__ferries.example_map&d=x"),
            "ferries.example map",
        ),
    ]);
}

#[test]
fn addresses_in_reply_headers_join_no_threads() {
    for link in [
        "Message from Cy <cy@example.org>\n of \"Tue, 5 Mar 2024.\" ID",
        "Message from cy@example.org (Cy) of Tuesday ID",
        "ID; from cy@example.org on Tue, Mar 5, 2024",
        "ID (Cy Tor <cy@example.org>'s message of Tuesday)",
        "Cy Tor <cy@example.org> ID",
        "<ben@example.net> ID",
        "=?utf-8?q?=3CNAME=40x?= =?utf-8?q?=3E?=",
    ] {
        let messages = ["a", "b"].map(|name| {
            let link = link.replace("ID", "<NAME@x>").replace("NAME", name);
            [mail(format!("Message-ID: <{name}@x>"), ""), mail(format!("In-Reply-To: {link}"), "")]
        });
        assert_eq!(Home::with_messages(messages.as_flattened()).count("thread:a@x"), 2, "{link}");
    }
}

#[test]
fn dates_fall_back_in_order() {
    let received = "Received: by mx.example.net; Fri, 7 Jun 2019 08:00:00 +0000";
    let home = Home::new();
    for (n, date) in
        ["", " Thu, 1 Jan 1970 00:00:00 +0000", " 1 Jan 1980 00:00", " 1 Jan 2099 00:00", " soon"]
            .iter()
            .enumerate()
    {
        home.put(&format!("cur/{n}"), mail(format!("Date:{date}\n{received}"), ""));
    }
    home.put("cur/spelled", mail(format!("Date: 2021-04-09 12:00:00\n{received}"), ""));
    home.put("box", mbox(SEPARATOR, &[mail("Date:", "separator")]));
    home.put("cur/bare", mail("Date:", "file"));
    let in_2001 = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    std::fs::File::open(home.mail("cur/bare")).unwrap().set_modified(in_2001).unwrap();
    home.build();
    home.expect(&[
        ("date:2019-06-07", 5),
        ("date:2021-04-09", 1),
        ("separator date:2024-03-05", 1),
        ("file date:2001", 1),
    ]);
}

#[test]
fn words_in_many_scripts() {
    let bodies = [
        "Straße Œuvre MÜLLER Łódź ﬁnal Acme™ tornadoes connecting",
        "がき мой",
        "かき мои",
        "我们明天在北\n京开会用iPhone手机",
        "京北的开关会响。北、京",
        "ประชุมที่กรุงเทพพรุ่งนี้ 서울에서 만나요",
        "https://shop.example.com/orders/0123456789abcdef0123456789abcdef/receipt?token=osprey now",
    ];
    Home::with_messages(&bodies.map(|body| mail("", body))).expect(&[
        ("strasse oeuvre Müller lodz final acme TORNADO connection", 1),
        ("がき мой", 1),
        ("がき мои", 0),
        ("北京", 1),
        ("北京开会", 1),
        ("北京开关", 0),
        ("京", 2),
        ("机 iphone 用iPhone手机", 1),
        ("กรุงเทพ 서울", 1),
        ("orders receipt now", 1),
        ("osprey OR 0123456789abcdef0123456789abcdef", 0),
    ]);
}

#[test]
fn past_a_limit_the_rest_is_indexed_and_the_file_named_once() {
    let home = Home::new();
    let deep = [
        b"Subject: loop\n".to_vec(),
        b"Content-Type: message/rfc822\n\n".repeat(60_000),
        b"\nplover\n".to_vec(),
    ]
    .concat();
    home.put("loops", mbox(SEPARATOR, &[deep.clone(), [deep, b"again".to_vec()].concat()]));
    home.put("cur/header", mail(format!("Subject: heron {}", "long ".repeat(300_000)), "wren"));
    home.put("cur/word", mail("", format!("{} kite", "x".repeat(2_000_000))));
    let err = home.build();
    assert_eq!(err.matches("/loops").count(), 1, "{err}");
    assert!(
        err.contains("2 cut short: MIME parts nested") && err.contains("1 cut short: header over"),
        "{err}"
    );
    home.expect(&[("subject:loop plover", 2), ("heron wren", 1), ("kite xxxxxxxxxxxx*", 1)]);
}

#[test]
fn mutated_mail_never_panics() {
    let mut seeds: Vec<Vec<u8>> = ["Maildir/cur", "Maildir/new"]
        .iter()
        .flat_map(|dir| files_in(format!("{PROJECT}/fixtures/mail/{dir}").as_ref()))
        .map(|file| std::fs::read(file).unwrap())
        .collect();
    seeds.push(std::fs::read(format!("{PROJECT}/fixtures/mail/archive.mbox")).unwrap());
    let splinters = [
        "=?",
        "?=",
        "?b?",
        "=?utf-16?q?",
        "\n",
        "\n\n",
        "\r",
        "\nFrom ",
        "--part",
        "<",
        ">",
        "\"",
        "&#",
        "<!--",
        "<title>",
        "é",
        "北",
        "\u{301}",
        "\0",
        "\x1b$B",
        ";",
        "*0*=",
        "=",
        ":",
        "http://",
        "\nContent-Length: 7\n",
        "\nContent-Type: message/rfc822\n\n",
        "; format=flowed",
    ];
    let mut random = fastrand::Rng::with_seed(8);
    let (home, mut all) = (Home::new(), Vec::new());
    for n in 0..3000 {
        let mut message = random.choice(&seeds).unwrap().clone();
        for _ in 0..random.usize(1..12) {
            let at = random.usize(..=message.len());
            let cut = at..message.len().min(at + random.choice([0, 0, 1, 30]).unwrap());
            let noise = vec![random.u8(..)];
            message.splice(
                cut,
                if random.u8(..) < 60 { noise } else { random.choice(splinters).unwrap().into() },
            );
        }
        home.put(&format!("cur/{n}"), [format!("X-Seed: {n}\n").as_bytes(), &message].concat());
        all.push(message);
    }
    home.put("box", mbox(SEPARATOR, &all));
    assert!(!home.build().contains("could not be parsed"));
    home.ok(&["check"]);
    assert!(home.count("in:inbox") > 2000);
    for args in [
        &["search", "*", "--format", "json"][..],
        &["search", "--threads", "tornado OR 北京"],
        &["show", "*"],
        &["contacts"],
    ] {
        assert_eq!(home.ok(args).err, "");
    }
}
