//! A file that was dragged into a document, as the Windows object packager wraps it.

use super::code_page;
use super::cursor::ByteCursor;
use crate::document::contents::{DocumentOmission, InnerFile};

pub fn unwrap(bytes: &[u8]) -> Result<InnerFile, DocumentOmission> {
    let mut input = ByteCursor::new(bytes);
    if input.u16()? != 2 {
        return Err(DocumentOmission::Unsupported);
    }
    let label = input.terminated()?;
    let _source_path = input.terminated()?;
    let _flags = input.u32()?;
    let _temporary_path = input.counted()?;
    let bytes = input.counted()?.to_vec();
    // Later writers repeat the temporary path and the label in Unicode.
    let name = match (wide_text(&mut input), wide_text(&mut input)) {
        (Ok(_), Ok(wide_label)) if !wide_label.is_empty() => wide_label,
        _ => code_page::decode_guessing(label),
    };
    Ok(InnerFile::named(name, bytes))
}

fn wide_text(input: &mut ByteCursor) -> Result<String, DocumentOmission> {
    let characters = input.u32()? as usize;
    Ok(code_page::decode_utf16(input.take(characters.saturating_mul(2))?))
}
