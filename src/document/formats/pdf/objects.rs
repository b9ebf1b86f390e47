//! A PDF's objects, with what the library would misread put right.

use pdfboss_core::{Dict, Document as Pdf, Name, ObjRef, Object, ObjectSource, Result, Stream};

use super::builtin_encoding;

/// Says that each code is its own character.
const IDENTITY_MAP: &[u8] =
    b"1 begincodespacerange <0000> <FFFF> endcodespacerange 1 beginbfrange <0000> <FFFF> <0000> endbfrange";

pub struct MendedObjects<'a>(pub &'a Pdf);

impl MendedObjects<'_> {
    fn mend_font(&self, font: &mut Dict) {
        // Some writers name a font's map where they should spell it out, and viewers accept that.
        if font.get_name("ToUnicode").is_some_and(|map| map.0.starts_with("Identity")) {
            let map = Stream { dict: Dict::new(), data: IDENTITY_MAP.to_vec() };
            font.insert(Name("ToUnicode".to_owned()), Object::Stream(map));
        }
        if let Some(widths) = self.widths_in_thousandths(font) {
            font.insert(Name("Widths".to_owned()), Object::Array(widths));
        }
        if let Some(encoding) = self.encoding_with_builtin(font) {
            font.insert(Name("Encoding".to_owned()), Object::Dict(encoding));
        }
    }

    /// A font that names no base encoding uses that of its program, with its own differences on top.
    fn encoding_with_builtin(&self, font: &Dict) -> Option<Dict> {
        let entry = |dict: &Dict, key| self.0.resolve(dict.get(key)?).ok();
        let descriptor = entry(font, "FontDescriptor")?;
        let mut encoding = match entry(font, "Encoding") {
            Some(Object::Dict(encoding)) if encoding.get("BaseEncoding").is_none() => encoding,
            None if font.get("CIDSystemInfo").is_none() => Dict::new(),
            _ => return None,
        };
        // TrueType programs are large, and are only worth unpacking where nothing else gives the characters.
        let true_type =
            || entry(descriptor.as_dict()?, "FontFile2").filter(|_| font.get("ToUnicode").is_none());
        let program = entry(descriptor.as_dict()?, "FontFile3").or_else(true_type)?;
        let mut differences = builtin_encoding::differences(&self.0.stream_data(program.as_stream()?).ok()?);
        if differences.is_empty() {
            return None;
        }
        if let Some(Object::Array(stated)) = entry(&encoding, "Differences") {
            differences.extend(stated);
        }
        encoding.insert(Name("Differences".to_owned()), Object::Array(differences));
        Some(encoding)
    }

    /// A Type 3 font has units of its own, and the library takes all widths for thousandths.
    fn widths_in_thousandths(&self, font: &Dict) -> Option<Vec<Object>> {
        let matrix = self.0.resolve(font.get("FontMatrix")?).ok()?;
        let scale = 1000.0 * matrix.as_array()?.first()?.as_f64()?;
        let widths = self.0.resolve(font.get("Widths")?).ok()?;
        widths.as_array()?.iter().map(|width| Some(Object::Real(scale * width.as_f64()?))).collect()
    }
}

impl ObjectSource for MendedObjects<'_> {
    fn get(&self, reference: ObjRef) -> Result<Object> {
        let mut object = self.0.get(reference)?;
        if let Object::Dict(dict) = &mut object {
            self.mend_font(dict);
        }
        Ok(object)
    }

    fn stream_data(&self, stream: &Stream) -> Result<Vec<u8>> {
        self.0.stream_data(stream)
    }
}
