//! Finds the messages in a container, by the rules that hold for the same files on a disk.

use std::collections::HashMap;
use std::io::{self, Read};
use std::iter::once;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Container;
use super::archive::{Archive, Member, member_path};
use super::entry::{Entry, EntryKind, FINGERPRINT_RANGE};
use crate::kept::Kept;
use crate::schema::FolderKind;
use crate::source::decompress::{self, Stream, Unpacked, ZIP_MAGIC};
use crate::source::files::Files;
use crate::source::flags::folder::FolderFlags;
use crate::source::mbox::{MboxEntry, MboxReader};
use crate::source::names::FolderNames;
use crate::source::outlook::olm;
use crate::source::seekable::{self, SeekPoints, SeekableReader};
use crate::source::sniff::{FileKind, Numbering, is_side_name, sniff_content};
use crate::source::walk::is_side_folder;

#[derive(Default)]
pub struct InnerFolder {
    pub name: String,
    pub flags: FolderFlags,
}

pub enum Listed {
    /// A message in an mbox has been read already.
    Message {
        entry: Entry,
        folder: Arc<InnerFolder>,
        content: Option<MboxEntry>,
    },
    NotMail(PathBuf, &'static str),
    Unreadable(PathBuf, String),
}

pub type Listing = Box<dyn Iterator<Item = Listed> + Send>;

/// What a member's path says of it. `None` if only its content can tell.
fn kind_by_path(member: &Path) -> Option<FileKind> {
    let mut dirs = member.ancestors().skip(1).filter_map(|dir| dir.file_name()?.to_str());
    let is_apple_attachment = member.ancestors().nth(3).is_some_and(|dir| dir.ends_with("Attachments"))
        && member
            .ancestors()
            .nth(2)
            .and_then(Path::file_name)
            .is_some_and(|name| name.as_encoded_bytes().iter().all(u8::is_ascii_digit));
    if dirs.any(|dir| dir == "__MACOSX" || is_side_folder(dir))
        || olm::is_attachment(member)
        || is_apple_attachment
    {
        return Some(FileKind::Side);
    }
    let is_hidden = member.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    let is_in_maildir = member.parent().is_some_and(|dir| dir.ends_with("cur")) && !is_hidden;
    (is_in_maildir || olm::folder_of(member).is_some()).then_some(FileKind::Message)
}

/// Looks into the archive at `path` as far as its first mail. `content` is the file, unpacked.
pub fn holds_mail(path: &Path, content: Unpacked<'_>) -> io::Result<bool> {
    let is_mail = |kind: FileKind| matches!(kind, FileKind::Mbox | FileKind::Message | FileKind::Container);
    if content.head.starts_with(ZIP_MAGIC) {
        let container = Container::open(path, SeekPoints { kept: Kept::new(None), owner: 0, stream: 0 })?;
        let archive = &container.archive;
        // What cannot be looked into may be mail, and reading it will say why not.
        let may_be_mail = |(name, member): &(PathBuf, Member)| {
            sniff(archive, name, *member, Numbering::Dates).map_or(true, is_mail)
        };
        return Ok(archive.members().all.iter().any(may_be_mail) || archive.members().failure.is_some());
    }
    for file in tar::Archive::new(content.stream).entries()? {
        let mut file = file?;
        let name = member_path(&file.path_bytes());
        let size = file.size();
        let mut start = Vec::new();
        file.by_ref().take(2 * decompress::HEAD as u64).read_to_end(&mut start)?;
        let by_content = || {
            sniff_content(&name, size, Numbering::Dates, &|_| false, || Ok(Box::new(start.as_slice()))).ok()
        };
        if size > 0 && kind_by_path(&name).or_else(by_content).is_some_and(is_mail) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn sniff(archive: &Archive, name: &Path, member: Member, numbering: Numbering) -> io::Result<FileKind> {
    let open =
        || Ok(Box::new(SeekableReader::new(&archive.open(member.start)?).take(member.size)) as Stream<'_>);
    let by_content = || {
        sniff_content(&archive.path.join(name), member.size, numbering, &|path| archive.is_file(path), open)
    };
    kind_by_path(name).map_or_else(by_content, Ok)
}

/// What the members of one directory share.
struct Directory {
    numbering: Numbering,
    /// How many are not a client's bookkeeping.
    files: usize,
    is_maildir: bool,
    folder: Arc<InnerFolder>,
}

impl Container {
    pub fn list(self: Arc<Self>) -> Listing {
        if self.is_pst {
            return self.list_pst(
                Entry { kind: EntryKind::Pst, member: PathBuf::new(), start: 0, size: 0, offset: 0, span: 0 },
                "",
            );
        }
        let members = self.archive.members();
        let failure = members.failure.clone().map(|cause| Listed::Unreadable(PathBuf::new(), cause));
        let mut names = FolderNames::new(&self.archive.path);
        let mut maildirs: Vec<&Path> = members.all.iter().filter_map(|(name, _)| name.parent()).collect();
        maildirs.dedup();
        maildirs
            .into_iter()
            .filter(|dir| self.is_maildir(dir))
            .for_each(|dir| names.add_maildir(&self.archive.path.join(dir)));
        let mut directories = HashMap::new();
        let count = members.all.len();
        Box::new(
            (0..count)
                .flat_map(move |number| self.list_member(number, &names, &mut directories))
                .chain(failure),
        )
    }

    /// An archive may hold no empty `cur`, so a `new` is known by the names of its files too.
    fn is_maildir(&self, dir: &Path) -> bool {
        let is_delivered = |file: &PathBuf| {
            file.file_name().is_some_and(|name| {
                name.as_encoded_bytes().iter().take(9).all(u8::is_ascii_digit) && name.len() > 9
            })
        };
        let has = |dir: &Path, accepts: &dyn Fn(&PathBuf) -> bool| {
            self.archive.list(&self.archive.path.join(dir)).iter().any(accepts)
        };
        dir.ends_with("cur")
            || (dir.ends_with("new")
                && (has(&dir.with_file_name("cur"), &|_| true) || has(dir, &is_delivered)))
    }

    fn directory(&self, dir: &Path, names: &FolderNames) -> Directory {
        let path = self.archive.path.join(dir);
        let files = self.archive.list(&path);
        let is_thunderbirds =
            path.parent().is_some_and(|folder| self.archive.is_file(&folder.with_added_extension("msf")));
        let is_maildir = self.is_maildir(dir);
        let kind = if is_maildir && !is_thunderbirds { FolderKind::Maildir } else { FolderKind::Files };
        Directory {
            numbering: Numbering::of(files.iter().filter_map(|file| file.file_name())),
            files: files.iter().filter(|file| !is_side_name(file)).count(),
            is_maildir,
            folder: Arc::new(InnerFolder {
                name: names.of_directory(&path, &self.archive),
                flags: FolderFlags::read(kind, &path, &self.archive),
            }),
        }
    }

    fn list_member(
        &self,
        number: usize,
        names: &FolderNames,
        directories: &mut HashMap<PathBuf, Directory>,
    ) -> Listing {
        let (name, member) = &self.archive.members().all[number];
        let dir = name.parent().unwrap_or(Path::new(""));
        let directory = directories.entry(dir.to_owned()).or_insert_with(|| self.directory(dir, names));
        let entry = |kind| Entry {
            kind,
            member: name.clone(),
            start: member.start,
            size: member.size,
            offset: 0,
            span: 0,
        };
        let one = |listed: Listed| Box::new(once(listed)) as Listing;
        let path = self.archive.path.join(name);
        let kind = match sniff(&self.archive, name, *member, directory.numbering) {
            Ok(FileKind::Other | FileKind::Mbox) if directory.is_maildir => FileKind::Message,
            Ok(kind) => kind,
            Err(error) => return one(Listed::Unreadable(name.clone(), error.to_string())),
        };
        match kind {
            FileKind::Message => one(match olm::folder_of(name) {
                Some(name) => Listed::Message {
                    entry: entry(EntryKind::Olm),
                    folder: Arc::new(InnerFolder { name, ..InnerFolder::default() }),
                    content: None,
                },
                None => Listed::Message {
                    entry: entry(EntryKind::File),
                    folder: Arc::clone(&directory.folder),
                    content: None,
                },
            }),
            FileKind::Mbox => {
                let flags = FolderFlags::read(FolderKind::Mbox, &path, &self.archive);
                self.list_mbox(
                    entry(EntryKind::Mbox),
                    InnerFolder { name: names.of_mbox(&path, directory.files <= 1, &self.archive), flags },
                )
            }
            FileKind::Container => {
                self.list_pst(entry(EntryKind::Pst), &names.of_mbox(&path, false, &self.archive))
            }
            FileKind::Archive => one(Listed::NotMail(name.clone(), "an archive inside an archive")),
            FileKind::Unsupported(advice) => one(Listed::Unreadable(name.clone(), advice.to_owned())),
            FileKind::Other => {
                one(Listed::NotMail(name.clone(), olm::other_items(name).unwrap_or("not mail")))
            }
            FileKind::Empty | FileKind::Side => Box::new(std::iter::empty()),
        }
    }

    fn list_mbox(&self, whole: Entry, folder: InnerFolder) -> Listing {
        let points = self.archive.points_of(whole.start, true);
        let content = match self
            .archive
            .open(whole.start)
            .and_then(|stored| seekable::stream(&stored, whole.size, points))
        {
            Ok(content) => content,
            Err(error) => return Box::new(once(Listed::Unreadable(whole.member, error.to_string()))),
        };
        let mut reader = MboxReader::new(content.stream, 0);
        let mut expected_len = Some(whole.size).filter(|_| !content.packed);
        let folder = Arc::new(folder);
        Box::new(std::iter::from_fn(move || {
            let Some(found) = reader.next() else {
                let is_cut = expected_len.take().is_some_and(|len| reader.offset() < len);
                let cause = reader
                    .failure
                    .take()
                    .map(|error| error.to_string())
                    .or(is_cut.then(|| "the archive is cut short".into()));
                return cause.map(|cause| Listed::Unreadable(whole.member.clone(), cause));
            };
            let entry = Entry { offset: found.offset, span: found.span, ..whole.clone() };
            Some(Listed::Message { entry, folder: Arc::clone(&folder), content: Some(found) })
        }))
    }

    /// `prefix` is put before the name of each folder.
    fn list_pst(&self, whole: Entry, prefix: &str) -> Listing {
        let listing = match self.pst(&whole) {
            Ok(pst) => pst.list(),
            Err(error) => return Box::new(once(Listed::Unreadable(whole.member, error.to_string()))),
        };
        let folder_of = |(node, name): (u32, String)| {
            let name = [prefix, &name].join("/").trim_matches('/').to_owned();
            (node, Arc::new(InnerFolder { name, ..InnerFolder::default() }))
        };
        let folders: HashMap<u32, Arc<InnerFolder>> = listing.folders.into_iter().map(folder_of).collect();
        let cause = "the PST is cut short or damaged, and some of its messages may be missing";
        let failure = (!listing.is_whole).then(|| Listed::Unreadable(whole.member.clone(), cause.into()));
        let emptiness =
            listing.items.is_empty().then(|| Listed::NotMail(whole.member.clone(), "a PST with no messages"));
        let messages = listing.items.into_iter().map(move |item| Listed::Message {
            entry: Entry {
                offset: item.node.into(),
                span: item.fingerprint % FINGERPRINT_RANGE,
                ..whole.clone()
            },
            folder: Arc::clone(&folders[&item.folder]),
            content: None,
        });
        Box::new(messages.chain(failure.or(emptiness)))
    }
}
