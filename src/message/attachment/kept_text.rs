//! The records of text that the index keeps, by a hash of the file's content, and the running of the programs
//! that make them. Only a build runs a program.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::document::programs::{Program, Programs};
use crate::document::{Document, DocumentOmission};
use crate::error::{Error, Result};
use crate::kept::{Kept, KeptKey};
use crate::message::extractor::ExtractionLog;
use crate::message::omission::Omission;

/// The values of `KeptKey::part`.
const DOCUMENT: u64 = 0;
const PROGRAM_TEXT: u64 = 1;

#[derive(Serialize, Deserialize)]
struct ProgramText {
    /// Its fingerprint.
    program: u64,
    text: std::result::Result<String, DocumentOmission>,
}

pub fn document(kept: &Kept, owner: u128) -> Result<Option<Document>> {
    get(kept, KeptKey { owner, part: DOCUMENT, position: 0 })
}

pub fn keep_document(kept: &Kept, owner: u128, document: &Document) {
    put(kept, KeptKey { owner, part: DOCUMENT, position: 0 }, document);
}

/// Whether a record is of a program that failed or of a worker that was ended. A full build tries those again.
pub fn is_failure(key: KeptKey, record: &[u8]) -> bool {
    if key.part == DOCUMENT && key.position == 0 {
        decode::<Document>(record)
            .is_some_and(|document| document.omission.is_some_and(DocumentOmission::ended_the_worker))
    } else {
        decode::<ProgramText>(record).is_some_and(|found| found.text.is_err())
    }
}

fn decode<T: DeserializeOwned>(record: &[u8]) -> Option<T> {
    postcard::from_bytes(&zstd::decode_all(record).ok()?).ok()
}

fn get<T: DeserializeOwned>(kept: &Kept, key: KeptKey) -> Result<Option<T>> {
    let unreadable = || Error::Invalid("a kept text does not decode".into());
    kept.get(key)?.map(|record| decode(&record).ok_or_else(unreadable)).transpose()
}

fn put(kept: &Kept, key: KeptKey, value: &impl Serialize) {
    let bytes = postcard::to_allocvec(value).expect("plain data always serializes");
    kept.add(key, zstd::bulk::compress(&bytes, 9).expect("compressing in memory cannot fail"));
}

pub struct ProgramReader {
    pub programs: Programs,
    kept: Arc<Kept>,
    schedule: Mutex<Schedule>,
    has_finished_one: Condvar,
}

#[derive(Default)]
struct Schedule {
    /// No program starts after this, or if there is none.
    deadline: Option<Instant>,
    max_running: usize,
    running: Vec<KeptKey>,
}

impl ProgramReader {
    pub fn new(programs: Programs, kept: Arc<Kept>) -> Self {
        Self { programs, kept, schedule: Mutex::default(), has_finished_one: Condvar::new() }
    }

    /// Lets so many programs run at once, until the deadline.
    pub fn allow(&self, max_running: usize, deadline: Instant) {
        *self.schedule() = Schedule { deadline: Some(deadline), max_running, running: Vec::new() };
    }

    pub fn has_kept_text(&self) -> bool {
        !self.kept.is_empty()
    }

    /// The text of these pages of a file, where 0 is all of it. `None` if none is kept, and no program is to
    /// come. The same bytes under another `extension` may be for another converter, so they are kept apart.
    pub fn read(
        &self,
        bytes: &[u8],
        extension: &str,
        pages: &[u32],
        program: Option<&Program>,
        log: &mut ExtractionLog,
    ) -> Option<String> {
        let owner = xxhash_rust::xxh3::xxh3_128(bytes);
        let kind = u64::from(crc32fast::hash(extension.to_lowercase().as_bytes())) << 32;
        let key = |page: u32| KeptKey { owner, part: PROGRAM_TEXT, position: kind | u64::from(page) };
        if let Some(program) = program {
            self.run_all(program, bytes, &pages.iter().map(|&page| key(page)).collect::<Vec<_>>(), log);
        }
        let mut all = program.map(|_| String::new());
        for &page in pages {
            let found = get::<ProgramText>(&self.kept, key(page)).unwrap_or_else(|_| {
                log.omit(Omission::KeptText);
                None
            });
            // The text of an earlier program serves until the new one has run.
            log.is_pending |=
                program.is_some() && !found.as_ref().is_some_and(|found| self.programs.has(found.program));
            let Some(found) = found else { continue };
            log.kept.push(owner);
            match found.text {
                Ok(text) => all.get_or_insert_default().extend([&text, "\n"]),
                Err(omission) => log.omit(Omission::Document(omission)),
            }
        }
        all
    }

    /// The pages of one long scan share the cores too.
    fn run_all(&self, program: &Program, bytes: &[u8], keys: &[KeptKey], log: &mut ExtractionLog) {
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(&key) = keys.get(next.fetch_add(1, Relaxed)) {
                self.run(program, bytes, key)?;
            }
            Ok(())
        };
        let threads = self.schedule().max_running.min(keys.len());
        let outcome = std::thread::scope(|scope| {
            for _ in 1..threads {
                _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work()
        });
        if let Err(omission) = outcome {
            log.omissions.push(Omission::Document(omission));
        }
    }

    /// Fails only if the program cannot be started. Nothing is kept then, so the next build tries again.
    fn run(
        &self,
        program: &Program,
        bytes: &[u8],
        key: KeptKey,
    ) -> std::result::Result<(), DocumentOmission> {
        let is_busy = |schedule: &mut Schedule| {
            schedule.deadline.is_some()
                && (schedule.running.len() >= schedule.max_running || schedule.running.contains(&key))
        };
        let mut schedule = self
            .has_finished_one
            .wait_while(self.schedule(), is_busy)
            .unwrap_or_else(PoisonError::into_inner);
        let is_done = || {
            get::<ProgramText>(&self.kept, key)
                .is_ok_and(|found| found.is_some_and(|found| self.programs.has(found.program)))
        };
        if schedule.deadline.is_none_or(|deadline| deadline < Instant::now()) || is_done() {
            return Ok(());
        }
        schedule.running.push(key);
        drop(schedule);
        let outcome = match program.read(bytes, key.position as u32) {
            Err(omission) if omission.is_temporary() => Err(omission),
            text => {
                put(&self.kept, key, &ProgramText { program: program.fingerprint(), text });
                Ok(())
            }
        };
        self.schedule().running.retain(|&other| other != key);
        self.has_finished_one.notify_all();
        outcome
    }

    fn schedule(&self) -> MutexGuard<'_, Schedule> {
        self.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
