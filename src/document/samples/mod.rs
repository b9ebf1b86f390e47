//! Makers of small, invented documents, for these tests and for those of the command.

pub mod archives;
pub mod office;
pub mod outlook;
pub mod zip;

pub use office::{doc, docx, odt, ppt, pptx, xls, xlsx};
pub use outlook::{msg, tnef};
pub use zip::{zip, zip_bomb};

/// A document of each format that holds `word`, with its usual extension.
pub fn of_each_format(word: &str) -> Vec<(&'static str, Vec<u8>)> {
    let note = [("note.txt", word.as_bytes())];
    let mut files = vec![
        ("pdf", pdf(&[word])),
        ("doc", doc(word, "")),
        ("docx", docx(&format!("<w:p><w:r><w:t>{word}</w:t></w:r></w:p>"), &[])),
        ("xls", xls(word, "", "")),
        ("xlsx", xlsx(word, "", "")),
        ("ppt", ppt(word, "")),
        ("pptx", pptx(&[word], "")),
        ("odt", odt(&format!("<text:p>{word}</text:p>"), "")),
        ("rtf", format!(r"{{\rtf1\ansi{{\fonttbl{{\f0 Arial;}}}}\f0 {word}\par}}").into_bytes()),
        ("zip", zip(&note)),
        ("dat", tnef("See the note.", &note)),
        ("msg", msg("Note", "See the note.", &note)),
        ("p7m", signed(&pdf(&[word]), true)),
        ("tar", archives::tar(&note)),
        ("7z", archives::seven_zip("note.txt", word.as_bytes())),
    ];
    files.extend(archives::compressed(word.as_bytes()));
    files.extend(archives::compressed(&archives::tar(&note)));
    files
}

/// A page for each line of text.
pub fn pdf(pages: &[&str]) -> Vec<u8> {
    let drawings: Vec<String> =
        pages.iter().map(|text| format!("BT /F 12 Tf 72 720 Td ({text}) Tj ET")).collect();
    pdf_drawing(&drawings.iter().map(String::as_str).collect::<Vec<_>>())
}

/// A page for each content stream. The font `/F` is Courier, whose glyphs are 0.6 of its size wide.
pub fn pdf_drawing(pages: &[&str]) -> Vec<u8> {
    let kids: String = (0..pages.len()).map(|page| format!("{} 0 R ", 3 + 2 * page)).collect();
    let mut objects = vec![
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        format!("<</Type/Pages/Kids[{kids}]/Count {}>>", pages.len()),
    ];
    for content in pages {
        objects
            .push(format!("<</Type/Page/Parent 2 0 R/Contents {} 0 R{PDF_RESOURCES}>>", objects.len() + 2));
        objects.push(pdf_stream("", content));
    }
    pdf_of(&objects, "")
}

pub const PDF_RESOURCES: &str =
    "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Courier/Encoding/WinAnsiEncoding>>>>>>";

pub fn pdf_stream(entries: &str, content: &str) -> String {
    format!("<</Length {}{entries}>>\nstream\n{content}\nendstream", content.len())
}

/// The objects are numbered from 1, which is the catalogue.
pub fn pdf_of(objects: &[String], trailer: &str) -> Vec<u8> {
    let size = objects.len() + 1;
    let mut file = "%PDF-1.4\n".to_owned();
    let mut table = format!("xref\n0 {size}\n0000000000 65535 f \n");
    for (index, object) in objects.iter().enumerate() {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{} 0 obj\n{object}\nendobj\n", index + 1);
    }
    format!("{file}{table}trailer\n<</Size {size}/Root 1 0 R{trailer}>>\nstartxref\n{}\n%%EOF\n", file.len())
        .into_bytes()
}

/// A PDF whose only font is a Type 1C program with its own encoding: a to z as in ASCII, fi at 2 and fl at 3.
#[allow(dead_code, reason = "only the tests of the command use it")]
pub fn pdf_with_ligatures(text: &str) -> Vec<u8> {
    let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>();
    // After .notdef come the glyphs with the standard names 66 to 91, 109 and 110.
    let charset = [1, 0, 66, 25, 0, 109, 1];
    let encoding = [1, 2, b'a', 25, 2, 1];
    let glyphs = [vec![0, 29, 1], (1..=30).collect(), vec![14; 29]].concat();
    let offset = |at: u8| at + 139;
    let top_dict = [0, 1, 1, 1, 7, offset(25), 15, offset(32), 16, offset(38), 17];
    let header_and_name = [1, 0, 4, 1, 0, 1, 1, 1, 2, b'F'];
    let program = [&header_and_name[..], &top_dict, &[0; 4], &charset, &encoding, &glyphs].concat();
    let objects = [
        "<</Type/Catalog/Pages 2 0 R>>".to_owned(),
        "<</Type/Pages/Kids[3 0 R]/Count 1>>".to_owned(),
        "<</Type/Page/Parent 2 0 R/Contents 4 0 R/Resources<</Font<</F 5 0 R>>>>>>".to_owned(),
        pdf_stream("", &format!("BT /F 12 Tf <{}> Tj ET", hex(text.as_bytes()))),
        "<</Type/Font/Subtype/Type1/BaseFont/F/FontDescriptor<</Flags 4/FontFile3 6 0 R>>>>".to_owned(),
        pdf_stream("/Subtype/Type1C/Filter/ASCIIHexDecode", &hex(&program)),
    ];
    pdf_of(&objects, "")
}

/// A PDF that no empty password opens.
pub fn locked_pdf() -> Vec<u8> {
    let hash = "ab".repeat(32);
    let objects = ["<</Type/Catalog/Pages 2 0 R>>".to_owned(), "<</Type/Pages/Kids[]/Count 0>>".to_owned()];
    pdf_of(&objects, &format!("/ID[<01><01>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<{hash}>/U<{hash}>>>"))
}

/// PKCS#7 signed-data with no signers. A streaming writer states no lengths, and cuts the content into pieces.
pub fn signed(content: &[u8], streamed: bool) -> Vec<u8> {
    let definite = |tag: u8, value: &[u8]| match value.len() {
        short @ ..0x80 => [&[tag, short as u8], value].concat(),
        long => [&[tag, 0x84][..], &(long as u32).to_be_bytes(), value].concat(),
    };
    let wrap = |tag: u8, parts: &[Vec<u8>]| match streamed {
        true => [vec![tag, 0x80], parts.concat(), vec![0, 0]].concat(),
        false => definite(tag, &parts.concat()),
    };
    let content_type = |last: u8| definite(6, &[0x2A, 0x86, 0x48, 0x86, 0xF7, 0x0D, 0x01, 0x07, last]);
    let pieces: Vec<Vec<u8>> = content.chunks(50).map(|piece| definite(4, piece)).collect();
    let octets = if streamed { wrap(0x24, &pieces) } else { definite(4, content) };
    let enclosed = wrap(0x30, &[content_type(1), wrap(0xA0, &[octets])]);
    let signed_data = wrap(0x30, &[definite(2, &[1]), wrap(0x31, &[]), enclosed, wrap(0x31, &[])]);
    wrap(0x30, &[content_type(2), wrap(0xA0, &[signed_data])])
}
