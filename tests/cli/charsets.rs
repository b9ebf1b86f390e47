//! Charsets in every field.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use encoding_rs::{Encoding, GBK, KOI8_R, WINDOWS_1251, WINDOWS_1252};

use crate::support::*;

/// Labels, and words in a language that is written under them.
const LANGUAGES: [(&str, &str); 17] = [
    ("iso-8859-1 windows-1252 iso-8859-15 macintosh", "été Müller niño AÇÃO hääyö Île déjà"),
    ("windows-1252", "þýðing Þórður œuvre"),
    ("iso-8859-2 windows-1250", "Łódź żółć říší ŠKODA tűz čaj"),
    ("iso-8859-9 windows-1254", "ağaç Şişli göğüs"),
    ("iso-8859-13 windows-1257", "ačiū Rīga žąsis"),
    ("koi8-r windows-1251 iso-8859-5 ibm866 x-mac-cyrillic", "ДОГОВОР счёт Её да ОТЧЁТ цапля Яна ФСБ"),
    ("koi8-u windows-1251", "Київ ЇЖА сім"),
    ("iso-8859-7 windows-1253", "ναι ΑΘΗΝΑ Νίκος ώρα"),
    ("iso-8859-8 windows-1255", "שלום כן אנפה"),
    ("iso-8859-6 windows-1256", "سلام نعم عقد"),
    ("windows-874 tis-620", "ไทย ประชุม นก"),
    ("gb2312 gbk gb18030", "通知 谢平 莉莉 学校 小说 王芳 会议 元 统一"),
    ("big5", "通知 會議 台北 許功蓋 書"),
    ("shift_jis", "会議 表示 ソフト さくら 森"),
    ("euc-jp", "会議 表示 ソフト さくら 森 連絡"),
    ("iso-2022-jp", "会議 ソフト さくら"),
    ("euc-kr ks_c_5601-1987", "회의 서울 첨부 책 치킨"),
];

#[test]
fn short_words_under_their_right_label_are_found_in_every_field() {
    let (home, mut random, mut queries) = (Home::new(), fastrand::Rng::with_seed(11), Vec::new());
    for (labels, words) in LANGUAGES {
        for (label, word) in
            labels.split(' ').flat_map(|label| words.split(' ').map(move |word| (label, word)))
        {
            let (bytes, _, is_lossy) = Encoding::for_label(label.as_bytes()).unwrap().encode(word);
            assert!(!is_lossy, "{word} in {label}");
            let escaped =
                |mark: char| bytes.iter().map(|byte| format!("{mark}{byte:02X}")).collect::<String>();
            let mut header = |name: &str, after: &str| {
                let value = match random.u8(..3) {
                    0 => format!("=?{label}?b?{}?=", BASE64_STANDARD.encode(&bytes)).into_bytes(),
                    1 => format!("=?{label}?q?{}?=", escaped('=')).into_bytes(),
                    _ => bytes.to_vec(),
                };
                [name.as_bytes(), &value, after.as_bytes(), b"\n"].concat()
            };
            let headers = [
                header("Subject: ", ""),
                header("From: ", " <a@example.org>"),
                header("To: \"", "\" <b@example.org>"),
                b"Content-Type: multipart/mixed; boundary=edge".to_vec(),
            ];
            let mut file = header("Content-Disposition: attachment; filename=\"", ".txt\"");
            if random.bool() {
                file = format!("Content-Disposition: attachment; filename*={label}''{}.txt\n", escaped('%'))
                    .into_bytes();
            }
            let part = |kind| format!("\n--edge\nContent-Type: text/{kind}; charset={label}\n").into_bytes();
            let kind = random.choice(["plain", "html"]).unwrap();
            let body = [&part(kind)[..], b"\n", &bytes, &part("plain"), &file, b"\n", &bytes, b"\n--edge--"];
            let n = queries.len();
            home.put(&format!("case{n}/cur/1"), mail(headers.concat(), body.concat()));
            let fields = ["subject", "from", "to", "body", "filename", "content"]
                .map(|field| format!("{field}:\"{word}\""));
            queries.push((label, format!("in:case{n} {}", fields.join(" "))));
        }
    }
    home.build();
    queries.retain(|(_, query)| home.count(query) != 1);
    assert_eq!(queries, []);
}

fn labelled(label: &str, body: &[&[u8]]) -> Vec<u8> {
    mail(format!("Content-Type: text/plain; charset={label}"), body.concat())
}

#[test]
fn the_likeliest_reading_is_shown() {
    let russian = "Серая цапля стоит в воде\nи\nждёт рыбу";
    let utf16: Vec<u8> = "grey heron, серая цапля".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (message, shown) in [
        (labelled("utf-8", &[b"it costs \xa35"]), "it costs £5"),
        (labelled("utf-8", &[b"it\x92s \xa3 or \x80"]), "it’s £ or €"),
        (labelled("gb2312", &[&GBK.encode("通知").0]), "通知"),
        (labelled("gb2312", &["通知".as_bytes()]), "通知"),
        (labelled("koi8-r", &[&KOI8_R.encode("ДОГОВОР ПОСТАВКИ ТОВАРА").0]), "ДОГОВОР ПОСТАВКИ ТОВАРА"),
        (labelled("iso-8859-1", &["le château".as_bytes()]), "le château"),
        (labelled("iso-8859-1", &[&WINDOWS_1252.encode("þýðing á íslensku").0]), "þýðing á íslensku"),
        (labelled("iso-8859-1", &[&WINDOWS_1251.encode(russian).0]), "Серая цапля стоит в воде"),
        (labelled("koi8-r", &[&WINDOWS_1251.encode(russian).0]), "Серая цапля стоит в воде"),
        (labelled("x", &[b"ma\xf1ana ir\xe9\n", "> una cigüeña".as_bytes()]), "mañana iré\n> una cigüeña"),
        (mail("Content-Transfer-Encoding: base64", BASE64_STANDARD.encode(utf16)), "grey heron, серая цапля"),
    ] {
        let out = Home::with_messages(&[message]).ok(&["show", "*"]).out;
        assert!(out.contains(shown), "no {shown:?} in {out}");
    }
}

#[test]
fn lines_in_different_charsets_are_each_read() {
    let russian = KOI8_R.encode("серая цапля стоит в воде и ждёт рыбу\n").0;
    let chinese = GBK.encode("我们明天在北京开会，请大家准时参加，不要迟到，谢谢合作\n").0;
    let japanese = encoding_rs::ISO_2022_JP.encode("明日の会議室\n").0;
    let french = b"le ch\xe2teau est ferm\xe9\n";
    Home::with_messages(&[
        labelled("koi8-r", &[&russian, french, "cigüeña\n".as_bytes()]),
        labelled("iso-8859-1", &[french, french, french, &russian]),
        labelled("utf-8", &["cigüeña\n".as_bytes(), &chinese, french]),
        labelled("iso-2022-jp", &[&japanese, "cigüeña\n".as_bytes()]),
        labelled(
            "gb18030",
            &[&GBK.encode("王芳 wrote:\n").0, b"> 2024\xe5\xb9\x81\x7f\x7f\x81\x7f\x7f\x97\n"],
        ),
        labelled("utf-8", &["schöne Grüße".as_bytes(), b"\xc3"]),
    ])
    .expect(&[
        ("цапля", 2),
        ("château", 3),
        ("cigüeña", 3),
        ("北京", 1),
        ("会議室", 1),
        ("王芳", 1),
        ("grüße", 1),
    ]);
}

#[test]
fn names_without_a_label_are_found_in_their_other_readings() {
    let raw = |before: &str, text: &str, after: &str| {
        [before.as_bytes(), &GBK.encode(text).0, after.as_bytes()].concat()
    };
    let home = Home::with_messages(&[
        mail(raw("From: ", "莉莉", " Li <ll@example.org>"), ""),
        mail(raw("Content-Type: a/b; name=\"", "通知", ".bin\""), ""),
        mail("Subject: =?US-ASCII?Q?=BF?=Vienes hoy?", ""),
        mail("From: Ken Mori/=?iso-2022-jp?b?GyRCPzlAbjdyGyhC?= <ken@example.org>", ""),
    ]);
    home.expect(&[
        ("from:\"莉莉 Li\"", 1),
        ("filename:通知", 1),
        ("subject:vienes", 1),
        ("from:\"mori 森川健\"", 1),
    ]);
    assert_eq!(home.ok(&["contacts"]).out.matches("ll@example.org").count(), 1);
}

#[test]
fn international_domains_are_found_in_both_spellings() {
    let spellings = ["gärtnerei.example", "xn--grtnerei-0za.example"];
    let messages = spellings.map(|domain| {
        [mail(format!("From: info@{domain}"), ""), mail("", format!("see https://www.{domain}/roses."))]
    });
    let home = Home::with_messages(messages.as_flattened());
    for domain in spellings {
        home.expect(&[
            (&format!("from:info@{domain}"), 2),
            (&format!("from:@{domain}"), 2),
            (&format!("info@{domain}"), 2),
            (&format!("body:{domain}"), 2),
        ]);
    }
}
