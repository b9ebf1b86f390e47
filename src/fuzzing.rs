//! What the targets in `fuzz/` call, to reach parsers that are not public. Each must end without a panic.

use std::hint::black_box;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, LazyLock};

use crate::document::programs::Programs;
use crate::kept::Kept;
use crate::message::body::quotes::voices;
use crate::message::header::Headers;
use crate::message::{Extractor, ExtractorSettings, MessageHead};
use crate::present::layout::{LayoutOptions, lay_out};
use crate::schema::Fields;
use crate::source::container::{Container, Listed};
use crate::source::flags::{CopyStatus, thunderbird};
use crate::source::mbox::MboxReader;
use crate::source::outlook::{self, OutlookMessage};
use crate::source::seekable::{ReadAt, SeekPoints};
use crate::text::{Analyzer, forms};

/// Reads a message as far as its words, and lays out its HTML.
pub fn message(bytes: &[u8]) {
    static EXTRACTOR: LazyLock<Extractor> = LazyLock::new(|| {
        let settings = ExtractorSettings { attachments: true, ..ExtractorSettings::default() };
        Extractor::new(settings, Programs::default(), Kept::new(None))
    });
    let analyzer = Analyzer::new(30);
    let message = MessageHead::parse(bytes).open(&EXTRACTOR).expect("only a panic gives no message");
    let in_files = message.contents(&EXTRACTOR).flat_map(|contents| &contents.texts);
    for text in message.texts.iter().chain(in_files) {
        black_box(analyzer.tokens(&text.text));
        forms(&text.text, |word| _ = black_box(word));
        black_box(voices(&text.text));
    }
    for html in message.parts.iter().flat_map(|part| &part.html) {
        let options = LayoutOptions { width: 40, wraps: true, numbers_links: true };
        black_box(lay_out(&html.source, options, true, &mut Default::default()));
    }
    black_box((message.people(Fields::all()).count(), message.other_people(Fields::all())));
}

/// Also checks that the entries lie in the file, in order.
pub fn mbox(bytes: &[u8]) {
    let mut end = 0;
    for entry in MboxReader::new(bytes, 0) {
        assert!(entry.offset >= end);
        end = entry.offset + entry.span;
        assert!(entry.bytes == bytes[entry.offset as usize..end as usize]);
        let message = entry.message();
        black_box(CopyStatus::of(&Headers::parse(&message).0));
    }
}

/// Reads an attachment in this process. `magic` is put before the bytes if they lack it.
pub fn document(magic: &[u8], bytes: &[u8]) {
    let file = [magic, bytes.strip_prefix(magic).unwrap_or(bytes)].concat();
    _ = crate::document::formats::read(file, &mut crate::document::Findings::new(&mut io::sink()));
}

/// Reads Thunderbird's `.msf`.
pub fn mork(bytes: &[u8]) {
    black_box((thunderbird::Summary::parse(bytes, Path::new("Inbox.msf")), thunderbird::folder_name(bytes)));
}

impl ReadAt for Vec<u8> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        io::Read::read(&mut self.get(offset as usize..).unwrap_or_default(), buffer)
    }
}

/// Reads every item of a PST or OST.
pub fn pst(bytes: &[u8]) {
    let Ok(pst) = outlook::pst::Pst::open(Arc::new(bytes.to_vec())) else { return };
    pst.list().items.iter().filter_map(|item| pst.message(item.node)).for_each(convert);
}

/// Reads the XML of one message in an OLM.
pub fn olm(bytes: &[u8]) {
    convert(outlook::olm::read(bytes, |name| Some(name.into())));
}

/// Reads Outlook's `.msg`.
pub fn msg(bytes: &[u8]) {
    outlook::msg::read(bytes).into_iter().for_each(convert);
}

fn convert(message: OutlookMessage) {
    black_box((message.status(), message.into_mime()));
}

/// Lists the mail in a zip, tar or compressed file, and reads each message back.
pub fn container(bytes: &[u8]) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let points = SeekPoints { kept: Kept::new(None), owner: 0, stream: 0 };
    let Ok(container) = Container::open(file.path(), points).map(Arc::new) else { return };
    for listed in Arc::clone(&container).list() {
        match listed {
            Listed::Message { entry, content: Some(_), .. } => _ = container.read_mbox_entry(&entry),
            Listed::Message { entry, .. } => _ = container.read_file(&entry),
            _ => {}
        }
    }
}

/// What `mailidx check` does.
pub fn check(index: &crate::Index) -> Result<(), crate::Error> {
    index.check()
}
