//! The encoding inside an embedded font program. The library reads it from Type 1 programs alone.

use pdfboss_core::{Name, Object};
use ttf_parser::{Face, PlatformId, cff};

/// A symbolic TrueType font keeps its codes from here.
const SYMBOL_CODES: u32 = 0xF000;
const LIGATURES: [&str; 5] = ["ff", "fi", "fl", "ffi", "ffl"];

/// Each code that the program names, followed by that name, as in an encoding's `/Differences`.
pub fn differences(program: &[u8]) -> Vec<Object> {
    let face = Face::parse(program, 0).ok();
    let compact = face.as_ref().map_or_else(|| cff::Table::parse(program), |face| face.tables().cff);
    let mut differences = Vec::new();
    for code in 0..=u8::MAX {
        let name = match (&compact, &face) {
            (Some(font), _) => {
                font.glyph_index(code).filter(|glyph| glyph.0 != 0).and_then(|glyph| font.glyph_name(glyph))
            }
            (None, Some(face)) => true_type_ligature(face, code),
            (None, None) => break,
        };
        if let Some(name) = name {
            differences.extend([Object::Int(code.into()), Object::Name(Name(name.to_owned()))]);
        }
    }
    differences
}

/// Cutting a TrueType font to a subset often leaves its glyph names wrong, so only ligatures are believed.
fn true_type_ligature<'a>(face: &'a Face, code: u8) -> Option<&'a str> {
    let glyph = face.tables().cmap?.subtables.into_iter().find_map(|map| {
        match (map.platform_id, map.encoding_id) {
            (PlatformId::Windows, 0) => map.glyph_index(SYMBOL_CODES + u32::from(code)),
            (PlatformId::Macintosh, 0) => map.glyph_index(code.into()),
            _ => None,
        }
    })?;
    face.glyph_name(glyph).filter(|name| LIGATURES.contains(&name.replace('_', "").as_str()))
}
