//! The members of a zip or a tar.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use crate::message::MESSAGE_LIMIT;
use crate::source::decompress::ZIP_MAGIC;
use crate::source::files::Files;
use crate::source::seekable::{Framing, Inflated, SeekPoints, Seekable, SeekableReader, Tail, read_exactly};

const ZIP_HEADER_LEN: usize = 30;
const DIRECTORY_ENTRY_LEN: usize = 46;
const DIRECTORY_ENTRY_MAGIC: &[u8] = b"PK\x01\x02";
/// Of the checksum and the sizes that may follow a member.
const MAX_DESCRIPTOR_LEN: u64 = 24;
const STORED: u64 = 0;
const DEFLATED: u64 = 8;

#[derive(Clone, Copy)]
pub struct Member {
    /// In a tar, of its content. In a zip, of its header.
    pub start: u64,
    pub size: u64,
}

#[derive(Default)]
pub struct Members {
    /// In the archive's order. A path may come more than once.
    pub all: Vec<(PathBuf, Member)>,
    by_path: BTreeMap<PathBuf, Member>,
    /// Why there may be more.
    pub failure: Option<String>,
}

pub struct Archive {
    /// A member's path is taken to go on from this one, wherever files are asked for.
    pub path: PathBuf,
    pub bytes: Seekable,
    pub is_zip: bool,
    pub points: SeekPoints,
    pub members: OnceLock<Members>,
}

/// Without anything that would lead out of the archive.
pub fn member_path(stored: &[u8]) -> PathBuf {
    Path::new(OsStr::from_bytes(stored))
        .components()
        .filter(|part| matches!(part, Component::Normal(_)))
        .collect()
}

impl Archive {
    /// Reading one message back needs no listing.
    pub fn members(&self) -> &Members {
        self.members.get_or_init(|| {
            let mut members = Members::default();
            let listed = if self.is_zip { self.list_zip(&mut members) } else { self.list_tar(&mut members) };
            members.failure =
                listed.err().map(|error| format!("the archive is cut short or damaged: {error}"));
            members
        })
    }

    fn list_zip(&self, members: &mut Members) -> io::Result<()> {
        let zip = zip::ZipArchive::new(BufReader::new(File::open(&self.path)?))
            .inspect_err(|_| _ = self.list_zip_by_headers(members))?;
        // The library keeps only one member of each name.
        if self.count_directory_entries(zip.central_directory_start()) > zip.len() {
            return self.list_zip_by_headers(members);
        }
        for number in 0..zip.len() {
            let file = zip.by_index_data(number)?;
            members.add_from_zip(file.name_raw(), Member { start: file.header_start(), size: file.size() });
        }
        Ok(())
    }

    fn count_directory_entries(&self, start: u64) -> usize {
        let mut directory = BufReader::new(SeekableReader { bytes: Arc::clone(&self.bytes), offset: start });
        let mut entry = [0; DIRECTORY_ENTRY_LEN];
        let mut count = 0;
        while directory.read_exact(&mut entry).is_ok() && entry.starts_with(DIRECTORY_ENTRY_MAGIC) {
            // The name, the extra field and the comment follow.
            let lengths = [28, 30, 32].map(|at| u64::from(u16::from_le_bytes([entry[at], entry[at + 1]])));
            _ = io::copy(&mut directory.by_ref().take(lengths.iter().sum()), &mut io::sink());
            count += 1;
        }
        count
    }

    /// A download that stopped has lost the directory at its end. Each member still starts with a header.
    fn list_zip_by_headers(&self, members: &mut Members) -> io::Result<()> {
        let mut start = 0;
        loop {
            let header = read_exactly(&self.bytes, start, ZIP_HEADER_LEN)?;
            let field = |at: usize| u64::from(u16::from_le_bytes([header[at], header[at + 1]]));
            let name = read_exactly(&self.bytes, start + ZIP_HEADER_LEN as u64, field(26) as usize)?;
            let content_at = start + ZIP_HEADER_LEN as u64 + field(26) + field(28);
            let reader_at = |offset| SeekableReader { bytes: Arc::clone(&self.bytes), offset };
            let mut packed_len = field(18) | field(20) << 16;
            let mut size = packed_len;
            // A streaming writer states the sizes only after the content.
            if field(8) == DEFLATED {
                let mut decoder = flate2::read::DeflateDecoder::new(reader_at(content_at));
                _ = io::copy(&mut decoder, &mut io::sink());
                packed_len = decoder.total_in();
                size = decoder.total_out();
            }
            members.add_from_zip(&name, Member { start, size });
            let mut following = Vec::new();
            reader_at(content_at + packed_len).take(MAX_DESCRIPTOR_LEN + 4).read_to_end(&mut following)?;
            let Some(gap) = memchr::memmem::find(&following, ZIP_MAGIC) else { return Ok(()) };
            start = content_at + packed_len + gap as u64;
        }
    }

    fn list_tar(&self, members: &mut Members) -> io::Result<()> {
        let mut tar = tar::Archive::new(SeekableReader::new(&self.bytes));
        // Archives that were concatenated have blocks of zeros between them.
        tar.set_ignore_zeros(true);
        for file in tar.entries_with_seek()? {
            let file = file?;
            let kind = file.header().entry_type();
            let member = if kind.is_hard_link() {
                file.link_name_bytes().and_then(|target| members.by_path.get(&member_path(&target)).copied())
            } else {
                kind.is_file().then(|| Member { start: file.raw_file_position(), size: file.size() })
            };
            member.into_iter().for_each(|member| members.add(member_path(&file.path_bytes()), member));
        }
        Ok(())
    }

    /// The member's content, and perhaps more after it.
    pub fn open(&self, start: u64) -> io::Result<Seekable> {
        let from = |offset: u64| Arc::new(Tail(Arc::clone(&self.bytes), offset)) as Seekable;
        if !self.is_zip {
            return Ok(from(start));
        }
        let header = read_exactly(&self.bytes, start, ZIP_HEADER_LEN)?;
        let field = |at: usize| u64::from(u16::from_le_bytes([header[at], header[at + 1]]));
        let stored = from(start + ZIP_HEADER_LEN as u64 + field(26) + field(28));
        match field(8) {
            _ if !header.starts_with(ZIP_MAGIC) => Err(io::ErrorKind::InvalidData.into()),
            _ if field(6) & 1 == 1 => Err(io::Error::other("locked with a password; unpack the zip first")),
            STORED => Ok(stored),
            DEFLATED => Ok(Arc::new(Inflated::new(&stored, Framing::Raw, self.points_of(start, false)))),
            _ => Err(io::Error::other("packed by another method than deflate; unpack the zip first")),
        }
    }

    /// For the zip's own compression of a member, or for a gzip that is the member.
    pub fn points_of(&self, start: u64, is_gzip: bool) -> SeekPoints {
        SeekPoints { stream: 1 + 2 * start + u64::from(is_gzip), ..self.points.clone() }
    }

    /// A member that is cut short gives what there is, and the cause.
    pub fn read_member(&self, member: Member) -> io::Result<(Vec<u8>, Option<io::Error>)> {
        let wanted = member.size.min(MESSAGE_LIMIT as u64);
        let mut bytes = Vec::with_capacity(wanted.min(1 << 20) as usize);
        let failure =
            SeekableReader::new(&self.open(member.start)?).take(wanted).read_to_end(&mut bytes).err();
        let cut = || ((bytes.len() as u64) < wanted).then(|| io::Error::other("the archive is cut short"));
        let failure = failure.or_else(cut);
        Ok((bytes, failure))
    }

    fn member(&self, path: &Path) -> Option<Member> {
        self.members().by_path.get(path.strip_prefix(&self.path).ok()?).copied()
    }
}

impl Members {
    fn add_from_zip(&mut self, name: &[u8], member: Member) {
        let name = str::from_utf8(name)
            .map_or_else(|_| crate::message::decode_text(name).to_string(), str::to_owned);
        // Windows programs write the other slash.
        let name = name.replace('\\', "/");
        if !name.ends_with('/') {
            self.add(member_path(name.as_bytes()), member);
        }
    }

    fn add(&mut self, path: PathBuf, member: Member) {
        self.by_path.insert(path.clone(), member);
        self.all.push((path, member));
    }
}

impl Files for Archive {
    fn read(&self, path: &Path) -> Option<Vec<u8>> {
        let (bytes, failure) = self.read_member(self.member(path)?).ok()?;
        failure.is_none().then_some(bytes)
    }

    fn is_file(&self, path: &Path) -> bool {
        self.member(path).is_some()
    }

    fn list(&self, dir: &Path) -> Vec<PathBuf> {
        let Ok(dir) = dir.strip_prefix(&self.path) else { return Vec::new() };
        let below = self
            .members()
            .by_path
            .range(dir.to_owned()..)
            .map(|(path, _)| path)
            .take_while(|path| path.starts_with(dir));
        below.filter(|path| path.parent() == Some(dir)).map(|path| self.path.join(path)).collect()
    }
}
