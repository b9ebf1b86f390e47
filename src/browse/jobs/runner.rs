//! Runs jobs on threads. A new job cancels the last of its kind, and does not wait for it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};

use super::result::{Event, JobKind, JobResult};
use crate::api::{Cancel, Error};

const KINDS: usize = JobKind::Handover as usize + 1;

/// A job's way back to the drawing thread.
#[derive(Clone)]
pub struct JobReporter {
    kind: JobKind,
    pub cancel: Cancel,
    events: Sender<Event>,
}

impl JobReporter {
    pub fn send(&self, result: JobResult) {
        // Nobody listens once the view has been left.
        _ = self.events.send(Event::JobResult(self.kind, self.cancel.clone(), result));
    }
}

type BoxedJob = Box<dyn FnOnce() + Send>;

/// A cancelled job may be stuck in a slow document, and keeps its thread. When too many are, only the
/// newest job waits for one.
#[derive(Default)]
struct LaneThreads {
    running: usize,
    waiting: Option<BoxedJob>,
}

#[derive(Default)]
struct JobLane {
    threads: Arc<Mutex<LaneThreads>>,
    cancel: Cancel,
    is_awaited: bool,
}

pub struct JobRunner {
    lanes: [JobLane; KINDS],
    events: Sender<Event>,
}

impl JobRunner {
    pub fn new(events: Sender<Event>) -> Self {
        Self { lanes: Default::default(), events }
    }

    pub fn start(
        &mut self,
        kind: JobKind,
        work: impl FnOnce(&JobReporter) -> Result<(), Error> + Send + 'static,
    ) {
        if kind != JobKind::Handover {
            self.stop(kind);
        }
        let lane = &mut self.lanes[kind as usize];
        lane.is_awaited = true;
        let reporter = JobReporter { kind, cancel: lane.cancel.clone(), events: self.events.clone() };
        let own = reporter.clone();
        let job = Box::new(move || {
            match catch_unwind(AssertUnwindSafe(|| own.cancel.check().and_then(|()| work(&own)))) {
                Ok(Ok(())) => {}
                Ok(Err(error)) => own.send(JobResult::Failed(error)),
                Err(_) => _ = own.events.send(Event::Crashed),
            }
        });
        let max_threads = match kind {
            JobKind::Handover => usize::MAX,
            JobKind::Search => 32,
            JobKind::Excerpt | JobKind::Snippets => 1,
            _ => 4,
        };
        let mut threads = lane.threads.lock().unwrap_or_else(PoisonError::into_inner);
        if threads.running >= max_threads {
            threads.waiting = Some(job);
            return;
        }
        let shared = Arc::clone(&lane.threads);
        // Mail is parsed here, on as much stack as the main thread would have had.
        match std::thread::Builder::new().stack_size(8 << 20).spawn(move || serve(job, &shared)) {
            Ok(_) => threads.running += 1,
            Err(error) => {
                reporter.send(JobResult::Failed(Error::Invalid(format!("cannot start a thread: {error}"))))
            }
        }
    }

    pub fn stop(&mut self, kind: JobKind) {
        let lane = &mut self.lanes[kind as usize];
        std::mem::take(&mut lane.cancel).cancel();
        lane.is_awaited = false;
    }

    /// Whether a job of this kind has yet to give its first answer.
    pub fn is_awaited(&self, kind: JobKind) -> bool {
        self.lanes[kind as usize].is_awaited
    }

    pub fn mark_answered(&mut self, kind: JobKind) {
        self.lanes[kind as usize].is_awaited = false;
    }
}

impl Drop for JobRunner {
    fn drop(&mut self) {
        self.lanes.iter().for_each(|lane| lane.cancel.cancel());
    }
}

fn serve(mut job: BoxedJob, threads: &Mutex<LaneThreads>) {
    loop {
        job();
        let mut threads = threads.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(next) = threads.waiting.take() else {
            threads.running -= 1;
            return;
        };
        job = next;
    }
}
