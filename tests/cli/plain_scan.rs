//! Any query gives what a plain scan of the mail gives. The scan shares no code with the program.

use fastrand::Rng;
use rust_stemmers::{Algorithm, Stemmer};

use crate::support::*;

const WORDS: &str = "run runs running runner die dying dies hope hoping happy happiness heron herons hero the \
    of storm storms stork connect connection connected tornado tornadoes 2024 \
    a0123456789abcdefghijklmnop a0123456789abcdefghijklmnoq";
const PEOPLE: [&str; 4] = ["ann heron", "mary ann", "bo storms", "cy"];

struct Letter {
    /// Two subjects, the body, From and Sender.
    fields: [Vec<String>; 5],
    extra: usize,
    day: u32,
    flagged: bool,
    folder: u32,
}

type Test<T = Letter> = Box<dyn Fn(&T) -> bool>;

fn word(random: &mut Rng) -> String {
    random.choice(WORDS.split_whitespace().collect::<Vec<_>>()).unwrap().to_owned()
}

fn stem(word: &str) -> String {
    Stemmer::create(Algorithm::English).stem(word).into_owned()
}

fn text_term(random: &mut Rng) -> (String, Test) {
    let (first, second) = (word(random), word(random));
    let (text, test): (String, Test<[String]>) = match random.u8(..12) {
        0 => (format!("+{first}"), Box::new(move |words| words.contains(&first))),
        1 => (
            format!("\"{first} {second}\""),
            Box::new(move |words| words.windows(2).any(|pair| pair[0] == first && pair[1] == second)),
        ),
        2 => {
            let start = first[..random.usize(1..=first.len())].to_owned();
            (format!("{start}*"), Box::new(move |words| words.iter().any(|word| word.starts_with(&start))))
        }
        3 => {
            let mut typed = first;
            typed.insert(random.usize(..typed.len()), 'x');
            let edits = if typed.len() < 8 { 1 } else { 2 };
            let text = format!("{typed}~");
            let near = move |word: &String| {
                [word.clone(), stem(word)].iter().any(|form| strsim::osa_distance(form, &typed) <= edits)
                    || stem(word) == stem(&typed)
            };
            (text, Box::new(move |words| words.iter().any(&near)))
        }
        4 => {
            let end = first[random.usize(..first.len())..].to_owned();
            (format!("*{end}"), Box::new(move |words| words.iter().any(|word| word.ends_with(&end))))
        }
        5 => {
            let start = random.usize(..first.len());
            let part = first[start..random.usize(start + 1..=first.len())].to_owned();
            (format!("*{part}*"), Box::new(move |words| words.iter().any(|word| word.contains(&part))))
        }
        6 => {
            let (end, start) = (first[random.usize(..first.len())..].to_owned(), second[..2].to_owned());
            let text = format!("/{}(s|ing)? {start}/", end.to_uppercase());
            let spellings = ["", "s", "ing"].map(|ending| format!("{end}{ending} {start}"));
            (text, Box::new(move |words| spellings.iter().any(|spelling| words.join(" ").contains(spelling))))
        }
        7 => {
            let distance = random.usize(1..4);
            let text = format!("({first} NEAR/{distance} +{second})");
            let is_close = move |words: &[String], at: usize| {
                (0..words.len()).any(|other| {
                    words[other] == second
                        && (1..=distance + usize::from(distance > 1)).contains(&other.abs_diff(at))
                })
            };
            (
                text,
                Box::new(move |words| {
                    (0..words.len()).any(|at| stem(&words[at]) == stem(&first) && is_close(words, at))
                }),
            )
        }
        _ => (first.clone(), Box::new(move |words| words.iter().any(|word| stem(word) == stem(&first)))),
    };
    let (prefix, fields) = random
        .choice([("", 0..5), ("", 0..5), ("subject:", 0..2), ("body:", 2..3), ("from:", 3..4)])
        .unwrap();
    (
        format!("{prefix}{text}"),
        Box::new(move |letter| letter.fields[fields.clone()].iter().any(|words| test(words))),
    )
}

/// What words alone do not show: as it is written, its words, and the query that finds it. A letter has one.
const EXTRAS: [[&str; 3]; 19] = [
    ["$4,567.50", "4 567 50", "4567,50"],
    ["4567.6", "4567 6", "4,567.60"],
    ["EUR8.765,40", "eur8 765 40", "8765.4"],
    ["+16065550177", "16065550177", "606-555-0177"],
    ["(606) 555-0143", "606 555 0143", "6065550143"],
    ["6065550188", "6065550188", "606-555-0188"],
    ["06 55 50 14 39", "06 55 50 14 39", "0655501439"],
    ["Wi-Fi", "wi fi", "wifi"],
    ["qwop", "qwop", "qw-op"],
    ["كتاب", "کتاب", "کتاب"],
    ["zib\u{200b}zob", "zibzob", r"/\bzob/"],
    ["C++", "c", "c++"],
    ["C#", "c", "c#"],
    ["🎉", "", "🎉"],
    ["https://q.qq/q?v=1", "https q qq q", "q.qq/q?v=1"],
    ["https://q.qq/q?v=12", "https q qq q", r"/v=1\d/"],
    ["Müll", "mull", "muell"],
    ["Mull", "mull", "(+mull -muell)"],
    ["договора", "договора", "договор"],
];

fn other_term(random: &mut Rng) -> (String, Test) {
    let (extra, folder) = (random.usize(..EXTRAS.len()), random.u32(..3));
    match random.u8(..14) {
        5 => {
            let last = word(random);
            (format!(r"body:/\b{last}\n\./"), Box::new(move |letter| letter.fields[2].last() == Some(&last)))
        }
        0 => (format!("header:x-extra:={extra}"), Box::new(move |letter| letter.extra == extra)),
        1 => (format!("deliveredto:9@9{folder}.9"), Box::new(move |letter| letter.folder == folder)),
        2 => (format!("path:mail/f{folder}"), Box::new(move |letter| letter.folder == folder)),
        3 => ("query:starred".into(), Box::new(|letter| letter.flagged)),
        4 => (format!("contact:@8{folder}.8"), Box::new(move |letter| letter.folder == folder)),
        _ => (EXTRAS[extra][2].into(), Box::new(move |letter| letter.extra == extra)),
    }
}

fn query(random: &mut Rng, depth: u32) -> (String, Test) {
    match random.u8(..if depth < 3 { 12 } else { 7 }) {
        0 => ("is:flagged".into(), Box::new(|letter| letter.flagged)),
        1 => {
            let (day, folder) = (random.u32(1..29), random.u32(..3));
            (
                format!("(after:2019-03-{day} OR in:f{folder})"),
                Box::new(move |letter| letter.day >= day || letter.folder == folder),
            )
        }
        2 => other_term(random),
        3..7 => text_term(random),
        7 => {
            let (text, test) = query(random, depth + 1);
            (format!("-{text}"), Box::new(move |letter| !test(letter)))
        }
        choice => {
            let [(left, a), (right, b)] = [(); 2].map(|()| query(random, depth + 1));
            if choice < 10 {
                (format!("({left} {right})"), Box::new(move |letter| a(letter) && b(letter)))
            } else {
                let or = random.choice(["OR", "|"]).unwrap();
                (format!("({left} {or} {right})"), Box::new(move |letter| a(letter) || b(letter)))
            }
        }
    }
}

#[test]
fn random_queries_equal_a_plain_scan() {
    let mut random = Rng::with_seed(9);
    let home = Home::new();
    let mut letters = Vec::new();
    for n in 0..600 {
        let [subject, body] =
            [3, 9].map(|most| (0..random.usize(..most)).map(|_| word(&mut random)).collect::<Vec<_>>());
        let sender = random.choice(PEOPLE).unwrap();
        let (day, flagged, folder) = (random.u32(1..29), random.bool(), random.u32(..3));
        let extra = random.usize(..EXTRAS.len());
        // The date is in Received, so that it adds no word to hit.
        let headers = format!(
            "Message-ID: <{n}@x>\nSubject: {} \nFrom: {sender} <7@7>\nTo:\nDate:\nReceived: x; {day} Mar 2019 10:00\n\
             Subject: {}\nX-Extra: ={extra}\nSender: 8@8{folder}.8\nDelivered-To: 9@9{folder}.9",
            subject.join(" "),
            EXTRAS[extra][0],
        );
        let line_end = random.choice(["\n", "\r\n"]).unwrap();
        home.put(
            &format!("f{folder}/cur/{n}:2,{}", if flagged { "F" } else { "" }),
            String::from_utf8(mail(headers, body.join(" ") + "\n.")).unwrap().replace('\n', line_end),
        );
        let [others, from, sender] = [EXTRAS[extra][1], &format!("{sender} 7 7"), &format!("8 8{folder} 8")]
            .map(|words| words.split_whitespace().map(String::from).collect());
        letters.push(Letter { fields: [subject, others, body, from, sender], extra, day, flagged, folder });
    }
    // Enough other mail for the primed model to pay, in a folder that the queries leave out.
    home.put("bulk", fillers(0..1500));
    home.configure("[queries]\nstarred = 'is:flagged'");
    for codec in ["primed", "tca"] {
        home.ok(&["build", "mail", "--codec", codec]);
        let mut telling = 0;
        for _ in 0..150 {
            let (text, test) = query(&mut random, 0);
            let text = format!("{text} -in:bulk");
            let expected: Vec<usize> = (0..letters.len()).filter(|&n| test(&letters[n])).collect();
            let found = home.ids(&["--", &text]);
            let mut numbers: Vec<usize> = found.iter().map(|id| id.parse().unwrap()).collect();
            assert!(numbers.is_sorted_by_key(|&n| !letters[n].day), "{text}");
            numbers.sort_unstable();
            assert_eq!(numbers, expected, "{text}");
            assert_eq!(home.count(&text), expected.len(), "{text}");
            assert!(
                home.ids(&["--offset", "3", "-n", "12", "--", &text])
                    .iter()
                    .eq(found.iter().skip(3).take(12)),
                "{text}"
            );
            telling += usize::from((1..letters.len()).contains(&expected.len()));
        }
        assert!(telling > 100);
    }
}
