//! What one file may cost. `docs/attachments.md` states these.

use std::time::Duration;

const MEGABYTE: usize = 1 << 20;

/// The largest mail servers accept 150 MB.
pub const MAX_FILE_BYTES: usize = 192 * MEGABYTE;
/// All that one file unpacks to.
pub const MAX_UNPACKED_BYTES: usize = 256 * MEGABYTE;
/// A zip holds no more without its 64-bit extension.
pub const MAX_INNER_FILES: usize = 65_535;
pub const MAX_TEXT_BYTES: usize = 32 * MEGABYTE;
/// Beyond what a worker has mapped when it starts.
pub const WORKER_MEMORY_BYTES: usize = 1536 * MEGABYTE;
pub const WORKER_STACK_BYTES: usize = 16 * MEGABYTE;

/// The time that a worker may spend on one file.
#[derive(Clone, Copy)]
pub struct WorkerLimits {
    /// Processor time rather than elapsed time, so that a busy machine loses no text.
    pub processor_time: Duration,
    pub processor_time_per_megabyte: Duration,
    /// How long it may send nothing. Only a worker that is stuck without computing gets this far.
    pub silence: Duration,
}

impl Default for WorkerLimits {
    fn default() -> Self {
        Self {
            processor_time: Duration::from_secs(10),
            processor_time_per_megabyte: Duration::from_secs(2),
            silence: Duration::from_secs(300),
        }
    }
}

impl WorkerLimits {
    pub fn processor_time_for(&self, file_bytes: usize) -> Duration {
        self.processor_time + self.processor_time_per_megabyte * (file_bytes / MEGABYTE) as u32
    }
}
