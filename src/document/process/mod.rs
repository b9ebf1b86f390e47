//! Runs the parsers where they can do no harm.
//!
//! A [`DocumentReader`] keeps the idle `Worker`s, and lends one to each call. A worker is the running program,
//! started again: `entry` takes over before its `main`, `confinement` cuts it off, and `serve` answers.

mod confinement;
mod entry;
#[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod seccomp;
mod serve;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::contents::Document;
use super::contents::DocumentOmission::{Crashed, NoWorker, OutOfMemory, ShortOfMemory, TooLarge, TooSlow};
use super::limits::{MAX_FILE_BYTES, WorkerLimits};
use worker::Worker;

/// Reads files in worker processes. These start on first use, one for each call in progress, and end on drop.
pub struct DocumentReader {
    idle: Mutex<Vec<Worker>>,
    /// Tests have a parser of their own.
    parser: &'static str,
    limits: WorkerLimits,
}

impl Default for DocumentReader {
    fn default() -> Self {
        Self { idle: Mutex::default(), parser: "formats", limits: WorkerLimits::default() }
    }
}

impl DocumentReader {
    /// Opens one level of a file. Whatever goes wrong is the document's `omission`.
    pub fn read(&self, bytes: &[u8]) -> Document {
        if bytes.len() > MAX_FILE_BYTES {
            return Document { omission: Some(TooLarge), ..Document::default() };
        }
        let used = self.idle().pop();
        if let Some(worker) = used {
            let document = self.read_in(worker, bytes);
            // A used worker may have been killed while idle, or be short of memory through no fault of this
            // file.
            if !matches!(document.omission, Some(Crashed | OutOfMemory | ShortOfMemory)) {
                return document;
            }
        }
        match Worker::start(self.parser, self.limits.silence) {
            Ok(worker) => self.read_in(worker, bytes),
            Err(_) => Document { omission: Some(NoWorker), ..Document::default() },
        }
    }

    fn read_in(&self, mut worker: Worker, bytes: &[u8]) -> Document {
        let mut document = Document::default();
        let allowed = self.limits.processor_time_for(bytes.len());
        let started = Instant::now();
        match worker.read(bytes, allowed, &mut document) {
            Ok(()) => self.idle().push(worker),
            Err(omission) => {
                document.omission = Some(omission);
                // A dead worker cannot say how long it took.
                document.processor_time =
                    if omission == TooSlow { allowed } else { started.elapsed().min(allowed) };
            }
        }
        document
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Worker>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for DocumentReader {
    fn drop(&mut self) {
        // All are told before any is waited for, so they end side by side.
        for worker in self.idle().iter() {
            worker.dismiss();
        }
    }
}
