//! A PDF's objects, with what the library would misread put right.

use pdfboss_core::{Dict, Document as Pdf, Name, ObjRef, Object, ObjectSource, Result, Stream};

/// Says that each code is its own character.
const IDENTITY_MAP: &[u8] =
    b"1 begincodespacerange <0000> <FFFF> endcodespacerange 1 beginbfrange <0000> <FFFF> <0000> endbfrange";

pub struct MendedObjects<'a>(pub &'a Pdf);

impl ObjectSource for MendedObjects<'_> {
    fn get(&self, reference: ObjRef) -> Result<Object> {
        let mut object = self.0.get(reference)?;
        // Some writers name a font's map where they should spell it out, and viewers accept that.
        if let Object::Dict(font) = &mut object
            && font.get_name("ToUnicode").is_some_and(|map| map.0.starts_with("Identity"))
        {
            let map = Stream { dict: Dict::new(), data: IDENTITY_MAP.to_vec() };
            font.insert(Name("ToUnicode".to_owned()), Object::Stream(map));
        }
        Ok(object)
    }

    fn stream_data(&self, stream: &Stream) -> Result<Vec<u8>> {
        self.0.stream_data(stream)
    }
}
