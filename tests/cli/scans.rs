//! OCR and converters, and the text that the index keeps of them.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::Stdio;
use std::time::Duration;

use crate::samples::{locked_pdf, pdf_drawing, pdf_of, pdf_stream, zip};
use crate::support::*;

/// It notes each run in `~/runs`.
const ROT13: &str = "[converters]\n'*.rot' = 'echo >> ~/runs; tr a-z n-za-m'\n";

/// Binary data, which only a converter reads.
fn rot(headers: &str, text: &str) -> Vec<u8> {
    enclosing(headers, &[("a.rot", format!("\0\x01 {text}").as_bytes())])
}

#[track_caller]
fn build(home: &Home, options: &[&str]) -> String {
    let ran = finish(home.tool(BINARY).args(["build", "mail"]).args(options));
    assert_eq!(ran.code, 0, "{}", ran.err);
    ran.err
}

fn runs(home: &Home) -> usize {
    fs::read(home.path("runs")).map_or(0, |lines| lines.len())
}

fn has_ocr() -> bool {
    has_program("tesseract") && has_program("pdftoppm")
}

/// A picture of three lines that end with `words`. `options` are for `pdftoppm`.
fn picture(home: &Home, words: &str, matrix: &str, options: &str) -> Vec<u8> {
    let lines = format!(
        "(Hilltop Roofing sends this bill) Tj T* (for all the work done in March) Tj T* ({words}) Tj"
    );
    fs::write(home.path("page.pdf"), pdf_drawing(&[&format!("BT /F 18 Tf 30 TL {matrix} Tm {lines} ET")]))
        .unwrap();
    let command =
        format!("pdftoppm -singlefile -gray {options} page.pdf picture && cat picture.* && rm picture.*");
    home.tool("sh").args(["-c", &command]).output().unwrap().stdout
}

const UPRIGHT: &str = "1 0 0 1 72 700";

/// A page that says `cover`, and then a page that is this JPEG of 850 by 1100 pixels.
fn scanned_pdf(cover: &str, jpeg: &[u8]) -> Vec<u8> {
    let hex: String = jpeg.iter().map(|byte| format!("{byte:02X}")).collect();
    let image = "/Subtype/Image/Width 850/Height 1100/ColorSpace/DeviceRGB/BitsPerComponent 8/Filter[/ASCIIHexDecode/DCTDecode]";
    let page = |contents: usize, resources: &str| {
        format!("<</Type/Page/Parent 2 0 R/Contents {contents} 0 R{resources}>>")
    };
    let objects = [
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        "<</Type/Pages/Kids[3 0 R 4 0 R]/Count 2/MediaBox[0 0 612 792]>>".to_owned(),
        page(5, crate::samples::PDF_RESOURCES),
        page(6, "/Resources<</XObject<</I 7 0 R>>>>"),
        pdf_stream("", &format!("BT /F 12 Tf 72 720 Td ({cover}) Tj ET")),
        pdf_stream("", "612 0 0 792 0 0 cm /I Do"),
        pdf_stream(image, &hex),
    ];
    pdf_of(&objects, "")
}

#[test]
fn scans_are_counted_until_ocr_is_on_and_then_need_no_program() {
    if !has_ocr() {
        return;
    }
    let home = Home::new();
    let files = [
        picture(&home, "chimney stack", UPRIGHT, "-r 100 -png"),
        picture(&home, "slate tiles", "0 1 -1 0 100 72", "-r 150 -jpeg"),
        zip(&[("fax", &picture(&home, "copper gutter", "-1 0 0 -1 540 100", "-r 150 -tiff"))]),
        scanned_pdf(
            "covering letter",
            &picture(&home, "garden wall", UPRIGHT, "-r 100 -jpegopt quality=90 -jpeg"),
        ),
        picture(&home, "small logo", UPRIGHT, "-r 100 -png -x 80 -y 100 -W 520 -H 130"),
    ];
    files
        .iter()
        .zip(0..)
        .for_each(|(file, n)| home.put(&format!("cur/{n}"), enclosing("", &[("scan", file)])));
    let said = build(&home, &[]);
    assert!(said.contains("4 messages with scans") && said.contains("ocr = true"), "{said}");
    home.expect(&[("hilltop", 0), ("covering", 1)]);

    home.configure("ocr = true");
    assert!(build(&home, &[]).contains("in 4 messages"));
    // These commands have an empty `PATH`.
    for query in ["\"chimney stack\"", "\"slate tiles\"", "\"copper gutter\"", "covering \"garden wall\""] {
        assert_eq!(finish(home.command(&["count", query]).env("PATH", "/absent")).out, "1\n", "{query}");
    }
    assert!(home.ok(&["search", "chimney"]).out.contains("chimney stack"));
    home.expect(&[("logo", 0)]);
}

#[test]
fn what_ocr_lacks_is_named_by_its_package_after_the_mail_is_indexed() {
    let home = Home::new();
    home.put("cur/1", mail("", "heron"));
    home.configure("ocr = true");
    let said = |path: &str| {
        _ = fs::remove_dir_all(home.path("index"));
        let ran = finish(home.command(&["build", "mail"]).env("PATH", path));
        assert_eq!((ran.code, home.count("heron")), (2, 1), "{}", ran.err);
        ran.err
    };
    assert!(said("/absent").contains("install the package tesseract-ocr"));
    if has_ocr() {
        let tesseract = finish(home.tool("sh").args(["-c", "command -v tesseract"])).out;
        symlink(tesseract.trim(), home.path("tesseract")).unwrap();
        assert!(said(home.path("").to_str().unwrap()).contains("poppler-utils"));
        home.configure("ocr = true\nocr_languages = ['eng', 'xx_yy']");
        assert!(said(&std::env::var("PATH").unwrap()).contains("tesseract-ocr-xx-yy"));
    }
}

#[test]
fn a_file_is_read_once_and_its_text_lives_as_long_as_its_mail() {
    let home = Home::new();
    home.configure(ROT13);
    (0..3).for_each(|n| home.put(&format!("cur/{n}"), rot(&format!("Subject: {n}"), "terl ureba")));
    home.put("cur/other", mail("", "wren"));
    build(&home, &[]);
    assert!(home.ok(&["stats"]).out.contains("kept text") && home.stat("kept_bytes") > 0);
    home.put("cur/3", rot("Subject: 3", "terl ureba"));
    home.rename("cur/0", ".Old/cur/0");
    for options in [&[][..], &["--full"], &["--codec", "tca"]] {
        build(&home, options);
        assert_eq!((home.count("content:\"grey heron\""), runs(&home)), (4, 1), "{options:?}");
    }
    ["cur/1", "cur/2", "cur/3", ".Old/cur/0"]
        .iter()
        .for_each(|name| fs::remove_file(home.mail(name)).unwrap());
    build(&home, &[]);
    assert_eq!(home.stat("kept_bytes"), 0);
}

#[test]
fn a_changed_command_reads_only_its_own_files_again() {
    let home = Home::new();
    home.put("cur/1", rot("", "terl ureba"));
    home.put("cur/2", enclosing("", &[("statement", &locked_pdf())]));
    for word in ["osprey", "plover"] {
        home.configure(&format!("{ROT13}'application/pdf' = 'echo {word}'"));
        build(&home, &[]);
    }
    assert_eq!(runs(&home), 1);
    home.expect(&[("heron", 1), ("osprey", 0), ("plover", 1)]);
}

#[test]
fn a_converter_gets_only_the_bytes_and_its_failure_costs_only_that_file() {
    let home = Home::new();
    home.configure(
        "[converters]\n'*.ok' = 'env; echo \"$@\" $(ls); echo osprey'\n'*.bad' = 'echo half; exit 3'\n\
         '*.flood' = 'yes'\n'*.lost' = 'no-such-program'\n'*.txt' = 'echo needless'",
    );
    let names = ["secretname.ok", "a.bad", "a.flood", "a.lost"];
    let bytes = [0, 1, 2, 3].map(|number| [0, 1, number]);
    let mut files: Vec<(&str, &[u8])> = names.into_iter().zip(bytes.iter().map(|bytes| &bytes[..])).collect();
    files.push(("a.txt", b"heron"));
    home.put("cur/1", enclosing("", &files));
    let said = build(&home, &[]);
    assert!(said.contains("converter failed") && said.contains("could not be started"), "{said}");
    home.expect(&[("osprey heron", 1), ("content:secretname OR half OR needless", 0)]);
}

#[test]
fn the_mail_is_committed_first_and_a_killed_build_leaves_no_process_and_goes_on() {
    let home = Home::new();
    let command = "if [ -e ~/go ]; then tr a-z n-za-m; else sleep 600 > ~/held & wait; fi";
    home.configure(&format!("[converters]\n'*.rot' = '{command}'"));
    home.put("cur/1", rot("", "terl ureba"));
    assert_eq!(finish(home.tool("mkfifo").arg("held")).code, 0);
    let mut child = home.tool(BINARY).args(["build", "mail"]).stderr(Stdio::null()).spawn().unwrap();
    // Opening the pipe waits for the converter's child, and reading it waits for that child's end.
    let held = fs::File::open(home.path("held")).unwrap();
    home.expect(&[("enclosed", 1), ("heron", 0)]);
    child.kill().and_then(|()| child.wait()).unwrap();
    let (ended, has_ended) = std::sync::mpsc::channel();
    std::thread::spawn(move || ended.send(std::io::read_to_string(held)));
    assert!(has_ended.recv_timeout(Duration::from_secs(60)).is_ok(), "the converter's child lives on");

    fs::write(home.path("go"), "").unwrap();
    build(&home, &[]);
    home.expect(&[("heron", 1), ("*", 1)]);
}

#[test]
fn the_newest_mail_is_read_first() {
    let home = Home::new();
    home.configure("threads = 1\n[converters]\n'*.rot' = 'tail -c 4 >> ~/order'");
    for year in ["2019", "2024", "2021"] {
        home.put(&format!("cur/{year}"), rot(&format!("Date: 5 Mar {year} 10:00:00 +0000"), year));
    }
    build(&home, &[]);
    assert_eq!(fs::read_to_string(home.path("order")).unwrap(), "202420212019");
}

#[test]
fn kept_text_is_encrypted_with_the_index() {
    let home = Home::new();
    home.configure(ROT13);
    home.put("cur/1", rot("", "terl ureba"));
    build(&home, &[]);
    home.encrypt();
    home.configure(&format!("key_file = '~/key'\n{ROT13}"));
    home.put("cur/2", rot("", "yvggyr rterg"));
    build(&home, &[]);
    home.expect(&[("\"grey heron\"", 1), ("\"little egret\"", 1)]);
    for file in home.index_files("").iter().filter(|file| !file.ends_with("mailidx.lock")) {
        assert!(fs::read(file).unwrap().starts_with(b"age-encryption.org/v1\n"), "{file:?}");
    }
}

#[test]
fn ocr_reads_a_scan_in_which_a_converter_finds_nothing_and_a_hit_needs_no_worker() {
    if !has_ocr() {
        return;
    }
    let home = Home::new();
    home.configure("ocr = true\n[converters]\n'application/pdf' = 'echo >> ~/runs'");
    let scan = scanned_pdf("", &picture(&home, "garden wall", UPRIGHT, "-r 100 -jpeg"));
    home.put("cur/1", enclosing("", &[("scan", &scan)]));
    build(&home, &[]);
    assert_eq!(runs(&home), 1);
    // So few files may be open that no worker could be started.
    let script = "ulimit -n 6; exec \"$0\" count '\"garden wall\"'";
    let ran = finish(home.tool("sh").args(["-c", script, BINARY]));
    assert_eq!((ran.out.as_str(), ran.err.as_str()), ("1\n", ""));
}

#[test]
fn a_picture_with_no_text_adds_no_words() {
    if !has_ocr() {
        return;
    }
    let home = Home::new();
    let mut random = fastrand::Rng::with_seed(6);
    let twig = |_| {
        let (x, y) = (random.i32(50..560), random.i32(300..700));
        format!("{x} {y} m {} {} l S ", x + random.i32(-9..9), y + random.i32(-9..9))
    };
    fs::write(home.path("page.pdf"), pdf_drawing(&[&(0..3000).map(twig).collect::<String>()])).unwrap();
    let twigs = home.tool("pdftoppm").args(["-r", "100", "-png", "page.pdf"]).output().unwrap().stdout;
    home.put("cur/1", enclosing("", &[("photo", &twigs)]));
    home.configure("ocr = true");
    assert!(build(&home, &[]).contains("in 1 message"));
    home.expect(&[("content:/[a-z0-9]/", 0), ("filename:photo", 1)]);
}

#[test]
fn the_same_bytes_under_another_extension_go_to_their_own_converter() {
    let home = Home::new();
    home.configure("[converters]\n'*.vox' = 'echo osprey'\n'*.dat' = 'echo plover'");
    for name in ["a.vox", "a.dat", "a.bin"] {
        home.put(&format!("cur/{name}"), enclosing(&format!("Subject: {name}"), &[(name, &[0, 1, 2])]));
    }
    for flags in [&[][..], &["--full"]] {
        build(&home, flags);
        home.expect(&[("osprey", 1), ("plover", 1), ("osprey subject:vox", 1)]);
    }
}
