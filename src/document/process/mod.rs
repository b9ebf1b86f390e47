//! Runs the parsers where they can do no harm.
//!
//! A [`DocumentReader`] keeps the idle `Worker`s, and lends one to each call. A worker is a fork of this process
//! that `confinement` has cut off from it, so the running program need not be ours.

mod confinement;
#[cfg(test)]
mod tests;
mod worker;

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::contents::{Document, DocumentOmission};
use super::formats;
use super::limits::{MAX_FILE_BYTES, WorkerLimits};
use worker::{ParseFunction, Worker};

/// Reads files in worker processes. These start on first use, one for each call in progress, and end on drop.
pub struct DocumentReader {
    idle: Mutex<Vec<Worker>>,
    parser: ParseFunction,
    limits: WorkerLimits,
}

impl Default for DocumentReader {
    fn default() -> Self {
        Self { idle: Mutex::default(), parser: formats::read, limits: WorkerLimits::default() }
    }
}

impl DocumentReader {
    /// Opens one level of a file. Whatever goes wrong is the document's `omission`.
    pub fn read(&self, bytes: &[u8]) -> Document {
        if bytes.len() > MAX_FILE_BYTES {
            return Document { omission: Some(DocumentOmission::TooLarge), ..Document::default() };
        }
        let used = self.idle().pop();
        if let Some(worker) = used {
            let document = self.read_in(worker, bytes);
            // A used worker may have been killed while idle, or be short of memory through no fault of this file.
            if !matches!(document.omission, Some(DocumentOmission::Crashed | DocumentOmission::OutOfMemory)) {
                return document;
            }
        }
        match Worker::start(self.parser, self.limits) {
            Ok(worker) => self.read_in(worker, bytes),
            Err(_) => Document { omission: Some(DocumentOmission::NoWorker), ..Document::default() },
        }
    }

    fn read_in(&self, mut worker: Worker, bytes: &[u8]) -> Document {
        let mut document = Document::default();
        match worker.read(bytes, &mut document) {
            Ok(()) => self.idle().push(worker),
            Err(omission) => document.omission = Some(omission),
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
