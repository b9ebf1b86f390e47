//! The parent's side of one worker process: starting it, asking it, and ending it.

use std::io::{self, BufReader, ErrorKind, Read};
use std::net::Shutdown;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};
use std::time::Duration;

use super::confinement::{EXIT_OUT_OF_MEMORY, EXIT_TOO_SLOW};
use super::entry;
use super::serve::{GREETING, read_time, write_time};
use crate::document::contents::{Document, DocumentOmission};
use crate::document::findings::{receive, write_field};

pub struct Worker {
    process: Child,
    socket: BufReader<UnixStream>,
    /// The system allows it as much memory as our limit. If it still runs out, the file is at fault.
    has_all_memory: bool,
}

impl Worker {
    /// `silence` is how long it may send nothing.
    pub fn start(parser: &str, silence: Duration) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_read_timeout(Some(silence))?;
        ours.set_write_timeout(Some(silence))?;
        let process = entry::command(parser)?
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let mut worker = Self { process, socket: BufReader::new(ours), has_all_memory: false };
        let mut first = [0; GREETING.len() + 1];
        if worker.socket.read_exact(&mut first).is_err() || !first.starts_with(GREETING) {
            _ = worker.process.kill();
            return Err(ErrorKind::InvalidData.into());
        }
        worker.has_all_memory = first.ends_with(&[1]);
        Ok(worker)
    }

    /// After an error the process is gone, and `document` holds what it had sent.
    pub fn read(
        &mut self,
        bytes: &[u8],
        allowed: Duration,
        document: &mut Document,
    ) -> Result<(), DocumentOmission> {
        self.ask(bytes, allowed, document).map_err(|error| self.cause_of_death(&error))?;
        // Some parsers report a failed allocation as damage.
        let seems_damaged =
            matches!(document.omission, Some(DocumentOmission::Damaged | DocumentOmission::PartlyDamaged));
        if seems_damaged && !self.has_all_memory {
            document.omission = Some(DocumentOmission::ShortOfMemory);
        }
        Ok(())
    }

    fn ask(&mut self, bytes: &[u8], allowed: Duration, document: &mut Document) -> io::Result<()> {
        write_time(self.socket.get_mut(), allowed)?;
        write_field(self.socket.get_mut(), bytes)?;
        receive(&mut self.socket, document)?;
        document.processor_time = read_time(&mut self.socket)?;
        Ok(())
    }

    fn cause_of_death(&mut self, error: &io::Error) -> DocumentOmission {
        let ended_for = match error.kind() {
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => None,
            ErrorKind::WouldBlock | ErrorKind::TimedOut => Some(DocumentOmission::TooSlow),
            ErrorKind::OutOfMemory => Some(DocumentOmission::ShortOfMemory),
            _ => Some(DocumentOmission::Crashed),
        };
        if let Some(omission) = ended_for {
            _ = self.process.kill();
            return omission;
        }
        // One that still runs has sent too much, and ends when it cannot write.
        self.dismiss();
        // The program that we are part of may have collected the status.
        let Ok(status) = self.process.wait() else { return DocumentOmission::Crashed };
        match status.code() {
            Some(EXIT_TOO_SLOW) => DocumentOmission::TooSlow,
            // That is how the kernel frees memory.
            None if status.signal() == Some(libc::SIGKILL) => DocumentOmission::ShortOfMemory,
            _ if !self.has_all_memory => DocumentOmission::ShortOfMemory,
            Some(EXIT_OUT_OF_MEMORY) => DocumentOmission::OutOfMemory,
            _ => DocumentOmission::Crashed,
        }
    }

    /// Tells an idle worker that no more files will come.
    pub fn dismiss(&self) {
        _ = self.socket.get_ref().shutdown(Shutdown::Both);
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.dismiss();
        _ = self.process.wait();
    }
}
