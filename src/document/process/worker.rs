//! One worker process: starting it, both ends of the conversation, and ending it.

use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::Duration;

use rustix::io::Errno;
use rustix::process::{Pid, Signal, WaitOptions, kill_process, waitpid};

use super::confinement::{self, EXIT_OUT_OF_MEMORY, EXIT_TOO_SLOW};
use crate::document::contents::{Document, DocumentOmission};
use crate::document::findings::{Findings, read_field, receive, write_field};
use crate::document::limits::WorkerLimits;

const TIMES_TO_GET_READY: [Duration; 3] =
    [Duration::from_secs(1), Duration::from_secs(5), Duration::from_secs(60)];

/// What a worker does with each file.
pub type ParseFunction = fn(Vec<u8>, &mut Findings) -> Result<(), DocumentOmission>;

pub struct Worker {
    /// `None` once the process has been waited for.
    process: Option<Pid>,
    socket: BufReader<UnixStream>,
}

impl Worker {
    /// A fork that finds a lock taken never gets ready, as when another thread was in the middle of a panic.
    pub fn start(parser: ParseFunction, limits: WorkerLimits) -> io::Result<Self> {
        for patience in TIMES_TO_GET_READY {
            let mut worker = Self::fork(parser, limits)?;
            worker.socket.get_ref().set_read_timeout(Some(patience))?;
            if worker.socket.read_exact(&mut [0]).is_ok() {
                worker.socket.get_ref().set_read_timeout(Some(limits.silence))?;
                return Ok(worker);
            }
            worker.kill();
        }
        Err(ErrorKind::TimedOut.into())
    }

    fn fork(parser: ParseFunction, limits: WorkerLimits) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_write_timeout(Some(limits.silence))?;
        // A fork runs on the stack of the thread that made it. With a thread made for the purpose, how deep a
        // file may nest does not depend on who asks.
        let forking = thread::Builder::new().stack_size(limits.stack_bytes).spawn(move || {
            confinement::fork(theirs, limits.memory_bytes, |socket| serve(&socket, parser, limits))
        })?;
        let process = forking.join().map_err(|_| ErrorKind::Other)??;
        Ok(Self { process: Some(process), socket: BufReader::new(ours) })
    }

    /// After an error the process is gone, and `document` holds what it had sent.
    pub fn read(&mut self, bytes: &[u8], document: &mut Document) -> Result<(), DocumentOmission> {
        let sent = write_field(self.socket.get_mut(), bytes);
        let Err(error) = sent.and_then(|()| receive(&mut self.socket, document)) else { return Ok(()) };
        let timed_out = matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut);
        let has_exited = matches!(
            error.kind(),
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset
        );
        if !has_exited {
            self.kill();
        }
        Err(match self.wait() {
            _ if timed_out => DocumentOmission::TooSlow,
            Some(EXIT_TOO_SLOW) => DocumentOmission::TooSlow,
            Some(EXIT_OUT_OF_MEMORY) => DocumentOmission::OutOfMemory,
            _ => DocumentOmission::Crashed,
        })
    }

    fn kill(&self) {
        if let Some(process) = self.process {
            let _ = kill_process(process, Signal::KILL);
        }
    }

    /// Tells an idle worker that no more files will come.
    pub fn dismiss(&self) {
        let _ = self.socket.get_ref().shutdown(Shutdown::Both);
    }

    /// The exit code, unless a signal ended the process or the program that we are part of has collected it.
    fn wait(&mut self) -> Option<i32> {
        let process = self.process.take()?;
        loop {
            match waitpid(Some(process), WaitOptions::empty()) {
                Err(Errno::INTR) => {}
                result => return result.ok()??.1.exit_status(),
            }
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.dismiss();
        self.wait();
    }
}

/// The worker's side: says that it is ready, and answers each file with its findings until the socket closes.
fn serve(mut socket: &UnixStream, parser: ParseFunction, limits: WorkerLimits) {
    if socket.write_all(&[1]).is_err() {
        return;
    }
    while let Ok(bytes) = read_field(&mut socket) {
        confinement::start_watch(limits.processor_time_for(bytes.len()));
        let mut findings = Findings::new(&mut socket);
        match catch_unwind(AssertUnwindSafe(|| parser(bytes, &mut findings))) {
            Ok(Ok(())) => {}
            Ok(Err(omission)) => findings.omission(omission),
            Err(_) => findings.omission(DocumentOmission::Damaged),
        }
        confinement::stop_watch();
        if findings.finish().is_err() {
            return;
        }
    }
}
