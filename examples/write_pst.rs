//! `write_pst MAILDIRS FILE` writes the mail under a folder as a Unicode PST, for `benches/outlook.py`.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/pst_writer/mod.rs"]
mod pst_writer;

use std::error::Error;
use std::fs::{self, File};
use std::io::{BufWriter, Write};

use mail_parser::{Address, Message, MessageParser, MimeHeaders};
use pst_writer::{Cipher, Item, Layout, PstWriter};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, mail, output] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: write_pst MAILDIRS FILE".into());
    };
    let mut pst = PstWriter::new(BufWriter::new(File::create(output)?), Layout::Unicode, Cipher::Permute);
    let parser = MessageParser::default();
    for file in walkdir::WalkDir::new(mail).sort_by_file_name() {
        let path = file?.into_path();
        let Some(dir) = path.parent().filter(|dir| dir.ends_with("cur") || dir.ends_with("new")) else {
            continue;
        };
        let folder = dir.strip_prefix(mail)?.parent().unwrap_or(dir).to_string_lossy();
        if let Some(message) = parser.parse(&fs::read(&path)?) {
            pst.add(&folder, &item(&message));
        }
    }
    Ok(pst.finish().flush()?)
}

fn people<'a>(list: Option<&'a Address<'a>>) -> impl Iterator<Item = (&'a str, &'a str)> {
    let all = list.into_iter().flat_map(Address::iter);
    all.filter_map(|person| Some((person.name().or(person.address())?, person.address()?)))
}

fn item(message: &Message<'_>) -> Item {
    let body = message.body_text(0).unwrap_or_default();
    let mut item = Item::message(message.subject().unwrap_or_default(), &body)
        .text(0x1035, &format!("<{}>", message.message_id().unwrap_or_default()))
        .sent(message.date().map_or(0, |date| date.to_timestamp()));
    for (name, address) in people(message.from()) {
        item = item.sender(name, address);
    }
    for (kind, list) in [(1, message.to()), (2, message.cc()), (3, message.bcc())] {
        item = people(list).fold(item, |item, (name, address)| item.recipient(kind, name, address));
    }
    message
        .attachments()
        .fold(item, |item, part| item.file(part.attachment_name().unwrap_or("file"), part.contents()))
}
