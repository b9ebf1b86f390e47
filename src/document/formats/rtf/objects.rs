//! Documents that are embedded in RTF.

use super::tokens::hex_byte;
use crate::document::contents::InnerFile;
use crate::document::findings::Findings;
use crate::document::formats::cursor::ByteCursor;
use crate::document::formats::packager;
use crate::document::kind::COMPOUND_MAGIC;

/// An embedded document is a compound or packaged file behind a header that names its program.
pub fn report_object(data: &[u8], findings: &mut Findings) {
    let digits: Vec<u8> = data.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let bytes =
        digits.chunks_exact(2).map(hex_byte).collect::<Option<Vec<u8>>>().unwrap_or_else(|| data.to_vec());
    let native = || {
        let mut input = ByteCursor::new(&bytes);
        let _version = input.u32()?;
        let _format = input.u32()?;
        let _class = input.counted()?;
        let _topic = input.counted()?;
        let _item = input.counted()?;
        input.counted()
    };
    let Ok(native) = native() else { return };
    if native.starts_with(COMPOUND_MAGIC) {
        findings.file(InnerFile::named("", native.to_vec()));
    } else if let Ok(packaged) = packager::unwrap(native) {
        findings.file(packaged);
    }
}
