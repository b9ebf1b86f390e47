use super::{all_text, read};
use crate::document::findings::{Findings, receive};
use crate::document::limits::{MAX_INNER_FILES, MAX_TEXT_BYTES};
use crate::document::samples::of_each_format;
use crate::document::{Document, DocumentOmission, DocumentReader, InnerFile};

fn mutated(file: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut file = file.to_vec();
    for _ in 0..random.usize(1..5) {
        let at = random.usize(..file.len());
        let end = (at + random.usize(1..9)).min(file.len());
        match random.u8(..8) {
            0 => file.truncate(at + 1),
            1 => file[at..end].fill(0xFF),
            2 => file[at..end].fill(0),
            3 => _ = file.splice(at..at, file[at..end].to_vec()),
            _ => file[at] = random.u8(..),
        }
    }
    file
}

#[test]
fn every_format_gives_its_word() {
    for (extension, file) in of_each_format("heron") {
        assert!(all_text(&file).contains("heron"), "{extension}");
        assert_eq!(read(&file).omission, None, "{extension}");
    }
}

#[test]
fn our_own_parsers_never_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    for (extension, file) in of_each_format("heron") {
        if ["rtf", "zip", "dat", "msg", "p7m", "docx", "odt", "tar", "gz"].contains(&extension) {
            let noticed = (0..300).filter(|_| read(&mutated(&file, &mut random)).omission.is_some()).count();
            assert!(noticed > 0, "{extension}");
        }
    }
}

#[test]
fn no_mutation_harms_the_next_file() {
    let reader = DocumentReader::default();
    let mut random = fastrand::Rng::with_seed(2);
    for (extension, file) in of_each_format("heron") {
        for _ in 0..60 {
            reader.read(&mutated(&file, &mut random));
        }
        let untimed = Document { processor_time: Default::default(), ..reader.read(&file) };
        assert_eq!(untimed, read(&file), "{extension}");
    }
}

#[test]
fn text_and_files_stop_at_their_limits() {
    let found = |find: fn(&mut Findings)| {
        let mut sent = Vec::new();
        let mut document = Document::default();
        let mut findings = Findings::new(&mut sent);
        find(&mut findings);
        findings.finish().unwrap();
        receive(&mut &sent[..], &mut document).unwrap();
        document
    };
    let long = found(|findings| findings.text(&"語".repeat(MAX_TEXT_BYTES / 2)));
    assert_eq!(
        (long.text.trim().len(), long.omission),
        (MAX_TEXT_BYTES / 3 * 3, Some(DocumentOmission::TooMuchText))
    );
    let many = found(|findings| (0..=MAX_INNER_FILES).for_each(|_| findings.file(InnerFile::default())));
    assert_eq!((many.files.len(), many.omission), (MAX_INNER_FILES, Some(DocumentOmission::TooManyFiles)));
}
