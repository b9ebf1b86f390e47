//! Reads the binary collections of ds2i and PISA.
//!
//! A file is sequences of little-endian 32-bit numbers, each led by its length. The first holds the number
//! of documents, and each other is a list of ids from 0.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use crate::codec::Lists;
use crate::error::{At, Error, Result};

/// Ids are read this many at a time, so memory follows what the file holds, whatever a length claims.
const BATCH: u32 = 1 << 14;

pub fn read_collection(path: &Path) -> Result<Lists> {
    let file = BufReader::new(File::open(path).at(path)?);
    let mut reader = SequenceReader { path, file, batch: Vec::new(), offset: 0 };
    let documents = reader.documents()?;
    let mut lists = Lists::new(documents);
    let mut ids = Vec::new();
    while reader.list(lists.len(), documents, &mut ids)? {
        lists.push(&ids);
    }
    Ok(lists)
}

struct SequenceReader<'a> {
    path: &'a Path,
    file: BufReader<File>,
    batch: Vec<u8>,
    offset: u64,
}

impl SequenceReader<'_> {
    /// The next `count` numbers, or as many as there are, and any bytes of a number that is cut.
    fn numbers(&mut self, count: u32) -> Result<(&[[u8; 4]], &[u8])> {
        self.batch.clear();
        (&mut self.file).take(4 * u64::from(count)).read_to_end(&mut self.batch).at(self.path)?;
        self.offset += self.batch.len() as u64;
        Ok(self.batch.as_chunks())
    }

    fn documents(&mut self) -> Result<u32> {
        match self.numbers(2)?.0 {
            &[[1, 0, 0, 0], documents] => Ok(u32::from_le_bytes(documents)),
            _ => Err(Error::Invalid(format!(
                "{} does not start with a sequence that holds only the number of documents; \
                 name the .docs file of a ds2i or PISA collection",
                self.path.display()
            ))),
        }
    }

    /// Puts the next list into `ids`, counting from 1 as the codecs do. Gives false at the end of the file.
    fn list(&mut self, number: usize, documents: u32, ids: &mut Vec<u32>) -> Result<bool> {
        let path = self.path.display();
        let offset = self.offset;
        let fault = |cause: String| {
            Error::Invalid(format!("{path}: list {number} (counting from 0, at byte {offset}) {cause}"))
        };
        let len = match self.numbers(1)? {
            (&[len], _) => u32::from_le_bytes(len),
            (_, []) => return Ok(false),
            _ => return Err(fault("is cut short within its length".into())),
        };
        if len > documents {
            return Err(fault(format!("claims {len} ids, but the number of documents is {documents}")));
        }
        ids.clear();
        while ids.len() < len as usize {
            let wanted = BATCH.min(len - ids.len() as u32);
            let (numbers, _) = self.numbers(wanted)?;
            if numbers.len() < wanted as usize {
                let found = ids.len() + numbers.len();
                return Err(fault(format!("is cut short: the file ends after {found} of its {len} ids")));
            }
            for &bytes in numbers {
                let id = u32::from_le_bytes(bytes);
                if id >= documents {
                    return Err(fault(format!(
                        "holds the id {id}, but ids must be below the number of documents, {documents}"
                    )));
                }
                match ids.last() {
                    Some(&last) if id < last => {
                        return Err(fault(format!("does not rise: {id} follows {}", last - 1)));
                    }
                    _ => ids.push(id + 1),
                }
            }
        }
        Ok(true)
    }
}
