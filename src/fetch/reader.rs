//! Reads matches back from the mail. Follows a renamed file, and never gives one message for another.

use std::cell::{Cell, OnceCell};
use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::errors::ReadErrors;
use super::fast_read::FastReader;
use super::load::MailLoader;
use super::locator::{Locator, MailCopy};
use crate::cancel::Cancel;
use crate::error::Result;
use crate::message::header::Headers;
use crate::message::{Extractor, Message, MessageHead};
use crate::schema::{Flags, FolderKind};
use crate::source::read_ahead;
use crate::source::read_ahead::Wanted;
use crate::store::locations::{BLOCK, Position, StoredLocation};
use crate::store::snapshot::{MessageKey, Snapshot};
use crate::store::{kept, legacy};

/// Reading that is over sooner than this is not worth starting threads for.
const PARALLEL_THRESHOLD: Duration = Duration::from_micros(1500);
/// This many messages are sure to take longer.
const SURELY_WORTH_THREADS: usize = 50;
/// No disk gives a message sooner than this.
const QUICK_READ: Duration = Duration::from_micros(25);
/// Messages that are asked of the disk together.
const SLAB: usize = 4096;
/// The most messages that one thread takes at a time.
const MAX_SHARE: usize = 128;

/// A match with its message, which is parsed only if it is asked for.
pub struct ReadMessage<'a> {
    pub key: MessageKey,
    pub raw: &'a [u8],
    /// The one that was read comes first. These and the flags are known only for [`Purpose::Show`].
    pub copies: &'a [MailCopy<'a>],
    /// A message has a flag if any copy has.
    pub flags: Flags,
    pub extractor: &'a Extractor,
    message_head: Cell<Option<MessageHead<'a>>>,
    head: OnceCell<(Message<'a>, &'a [u8])>,
    message: OnceCell<Message<'a>>,
}

impl<'a> ReadMessage<'a> {
    fn new(key: MessageKey, raw: &'a [u8], extractor: &'a Extractor) -> Self {
        let (message_head, head, message) = Default::default();
        Self { key, raw, copies: &[], flags: Flags::default(), extractor, message_head, head, message }
    }

    /// The headers alone, which is far quicker than all of the message.
    pub fn head(&self) -> &Message<'a> {
        &self.head_and_body().0
    }

    /// What follows the headers.
    pub fn raw_body(&self) -> &'a [u8] {
        self.head_and_body().1
    }

    fn head_and_body(&self) -> &(Message<'a>, &'a [u8]) {
        self.head.get_or_init(|| {
            let (headers, body) = Headers::parse(self.raw);
            (Message::head(headers, body), body)
        })
    }

    pub fn message(&self) -> &Message<'a> {
        self.message.get_or_init(|| {
            let message_head = self.message_head.take().unwrap_or_else(|| MessageHead::parse(self.raw));
            message_head.open(self.extractor).unwrap_or_default()
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The message must hash to what was indexed.
    Show,
    /// Only a verdict is wanted, so in an unchanged folder the hashing is saved.
    Verify,
    /// The same for a message that the index may yet rule out, so that it is not reported if it cannot be read.
    ScanFirst,
}

pub struct MailReader<'a> {
    pub snapshot: &'a Snapshot,
    pub locator: Locator<'a>,
    pub errors: ReadErrors<'a>,
    pub cancel: Cancel,
    pub loader: MailLoader,
    extractor: &'a Extractor,
    /// The last messages came from the page cache, so the next are not asked about.
    was_quick: AtomicBool,
    has_threads: AtomicBool,
}

impl<'a> MailReader<'a> {
    pub fn new(snapshot: &'a Snapshot, extractor: &'a Extractor, cancel: Cancel) -> Self {
        Self {
            snapshot,
            locator: Locator::new(snapshot),
            errors: ReadErrors::new(&snapshot.manifest.sources),
            cancel,
            loader: MailLoader::new(kept::records_of(snapshot.kept.as_ref())),
            extractor,
            was_quick: AtomicBool::new(false),
            has_threads: AtomicBool::new(false),
        }
    }

    /// Reads the messages in parallel and keeps their order. One that cannot be read gives `None` and a read
    /// error.
    pub fn map<T: Send>(
        &self,
        keys: &[MessageKey],
        purpose: Purpose,
        use_read: impl Fn(&ReadMessage<'_>) -> T + Sync,
    ) -> Result<Vec<Option<T>>> {
        let mut by_row: Vec<(MessageKey, usize)> = keys.iter().copied().zip(0..).collect();
        by_row.sort_unstable();
        let mut ordered: Vec<Option<T>> = keys.iter().map(|_| None).collect();
        for slab in by_row.chunks(SLAB) {
            let started = Instant::now();
            if !self.was_quick.load(Relaxed) {
                read_ahead::if_cold(slab.len(), |at| self.wanted_bytes(slab[at].0));
            }
            let is_warm = started.elapsed() < PARALLEL_THRESHOLD;
            let started = Instant::now();
            for (&(_, position), result) in slab.iter().zip(self.read_slab(slab, purpose, &use_read)?) {
                ordered[position] = result;
            }
            self.was_quick.store(is_warm && started.elapsed() < QUICK_READ * slab.len() as u32, Relaxed);
        }
        Ok(ordered)
    }

    fn wanted_bytes(&self, key: MessageKey) -> Option<Wanted> {
        self.cancel.check().ok()?;
        let location = self
            .snapshot
            .segment_of(key)
            .locations
            .read(key.row / BLOCK, |row| row == key.row)
            .ok()?
            .pop()?;
        let folder = self
            .snapshot
            .folder(location.folder)
            .ok()
            .filter(|folder| folder.kind != FolderKind::Container)?;
        let path = folder.file_of(&location);
        Some(match location.position {
            Position::Mbox { offset, span } => Wanted { path, offset, len: span },
            Position::File { .. } => Wanted { path, offset: 0, len: 0 },
        })
    }

    fn read_slab<T: Send>(
        &self,
        slab: &[(MessageKey, usize)],
        purpose: Purpose,
        use_read: impl Fn(&ReadMessage<'_>) -> T + Sync,
    ) -> Result<Vec<Option<T>>> {
        let read_share = |share: &[(MessageKey, usize)]| self.read_share(share, purpose, &use_read);
        let mut results = Vec::with_capacity(slab.len());
        if slab.len() < SURELY_WORTH_THREADS && !self.has_threads.load(Relaxed) {
            let started = Instant::now();
            while results.len() < slab.len() && started.elapsed() < PARALLEL_THRESHOLD {
                results.extend(read_share(&slab[results.len()..=results.len()])?);
            }
        }
        let rest = &slab[results.len()..];
        if !rest.is_empty() {
            self.has_threads.store(true, Relaxed);
            let share = (rest.len() / (8 * rayon::current_num_threads())).clamp(1, MAX_SHARE);
            for read in rest.par_chunks(share).with_max_len(1).map(read_share).collect::<Result<Vec<_>>>()? {
                results.extend(read);
            }
        }
        Ok(results)
    }

    /// `share` is in the order of the rows.
    fn read_share<T>(
        &self,
        share: &[(MessageKey, usize)],
        purpose: Purpose,
        use_read: impl Fn(&ReadMessage<'_>) -> T,
    ) -> Result<Vec<Option<T>>> {
        let mut results = Vec::with_capacity(share.len());
        let mut files = FastReader::new(self.snapshot, &self.locator);
        for group in share.chunk_by(|(a, _), (b, _)| (a.segment, a.row / BLOCK) == (b.segment, b.row / BLOCK))
        {
            let locations = &self.snapshot.segment_of(group[0].0).locations;
            let block = group[0].0.row / BLOCK;
            let details = locations.details_bytes(block)?.filter(|_| purpose != Purpose::Show);
            let names = details.map(|_| locations.names_bytes(block)).transpose()?;
            let names = names.as_ref().map(|bytes| locations.parse_names(bytes, block)).transpose()?;
            let mut whole_locations = None;
            for (at, &(key, _)) in group.iter().enumerate() {
                self.cancel.check()?;
                if let (Some(names), Some(details)) = (&names, details)
                    && let Some((folder, name, fingerprint)) = names.file_of(key.row, details)
                    && let Some(raw) = files.read(folder, name, fingerprint)
                {
                    results.push(self.hand_over(
                        &ReadMessage::new(key, raw, self.extractor),
                        purpose,
                        &use_read,
                    )?);
                    continue;
                }
                let all: &Vec<StoredLocation<'_>> = match &mut whole_locations {
                    Some(all) => all,
                    unread => unread.insert(self.locations_of(&group[at..])?),
                };
                let own = all.partition_point(|location| location.row < key.row)
                    ..all.partition_point(|location| location.row <= key.row);
                results.push(self.read(key, &all[own], purpose, &use_read)?);
            }
        }
        Ok(results)
    }

    /// Of some rows of one block.
    fn locations_of(&self, group: &[(MessageKey, usize)]) -> Result<Vec<StoredLocation<'static>>> {
        let mut wanted = [false; BLOCK as usize];
        for (key, _) in group {
            wanted[(key.row % BLOCK) as usize] = true;
        }
        let first = group[0].0;
        self.snapshot
            .segment_of(first)
            .locations
            .read(first.row / BLOCK, |row| wanted[(row % BLOCK) as usize])
    }

    fn read<T>(
        &self,
        key: MessageKey,
        locations: &[StoredLocation<'_>],
        purpose: Purpose,
        use_read: impl Fn(&ReadMessage<'_>) -> T,
    ) -> Result<Option<T>> {
        let mut copies = Vec::new();
        let mut failures = Vec::new();
        let mut flags = Flags::default();
        for location in locations {
            let copy = self.locator.locate(location)?;
            flags |= copy.flags;
            // A further copy in a folder that has changed is listed only if it is still this message.
            if locations.len() > 1
                && !copy.is_current
                && let Err(error) = self.check(key, &copy)?
            {
                failures.push((copy.path, error));
            } else {
                copies.push(copy);
            }
        }
        copies.sort_by(|a, b| (&a.path, &a.location.position).cmp(&(&b.path, &b.location.position)));
        for (at, copy) in copies.iter().enumerate() {
            let raw = match self.load(copy) {
                Ok(raw) => raw,
                Err(error) => {
                    failures.push((copy.path.clone(), error));
                    continue;
                }
            };
            let mut message_head = None;
            if purpose == Purpose::Show || !copy.is_current {
                let parsed = message_head.insert(MessageHead::parse(&raw));
                if !self.is_indexed_message(key, copy, parsed, raw.len())? {
                    failures.push((copy.path.clone(), io::ErrorKind::InvalidData.into()));
                    continue;
                }
            }
            let copies = &copies[at..];
            let message_head = Cell::new(message_head);
            let read =
                ReadMessage { copies, flags, message_head, ..ReadMessage::new(key, &raw, self.extractor) };
            return self.hand_over(&read, purpose, use_read);
        }
        for (path, error) in failures.into_iter().filter(|_| purpose != Purpose::ScanFirst) {
            self.errors.record(&path, &error);
        }
        Ok(None)
    }

    /// Gives the message to `use_read`, and reports any part that it needed and could not have.
    fn hand_over<T>(
        &self,
        read: &ReadMessage<'_>,
        purpose: Purpose,
        use_read: impl Fn(&ReadMessage<'_>) -> T,
    ) -> Result<Option<T>> {
        let result = use_read(read);
        let Some(omission) = read.message.get().and_then(|message| message.whole_log().temporary) else {
            return Ok(Some(result));
        };
        if purpose == Purpose::ScanFirst {
            return Ok(None);
        }
        if let Some(location) = self.locations_of(&[(read.key, 0)])?.first() {
            self.errors.record_part(&self.locator.locate(location)?.path, omission);
        }
        Ok(Some(result))
    }

    /// Reads a copy to see whether it is still the message. The inner error says what is wrong with the mail.
    pub fn check(&self, key: MessageKey, copy: &MailCopy<'_>) -> Result<io::Result<()>> {
        Ok(match self.load(copy) {
            Ok(raw) if self.is_indexed_message(key, copy, &MessageHead::parse(&raw), raw.len())? => Ok(()),
            Ok(_) => Err(io::ErrorKind::InvalidData.into()),
            Err(error) => Err(error),
        })
    }

    fn load(&self, copy: &MailCopy<'_>) -> io::Result<Vec<u8>> {
        if copy.is_current {
            self.loader.load_unchanged(copy.folder, &copy.path, copy.location)
        } else {
            self.loader.load(copy.folder, &copy.path, copy.location)
        }
    }

    fn is_indexed_message(
        &self,
        key: MessageKey,
        copy: &MailCopy<'_>,
        found: &MessageHead<'_>,
        size: usize,
    ) -> Result<bool> {
        let segment = self.snapshot.segment_of(key);
        let identity = segment.table().identity(&segment.file, key.row)?;
        if segment.extraction_of(key.row)?.has_raw_digest() {
            return Ok(found.identity() == identity);
        }
        // Without a digest to compare, the id, the size and the date must do.
        let date = self.snapshot.date_of(key)?;
        Ok(size == copy.location.size as usize
            && legacy::identity::id_hash_of(&found.headers).is_none_or(|id| id == identity.id)
            && legacy::identity::stated_date(&found.headers).is_none_or(|stated| stated == date))
    }
}
