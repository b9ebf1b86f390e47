//! The worker's side of the conversation.
//!
//! It sends the greeting, and a byte that says whether it has all the memory that it may use. Each request is
//! a number of milliseconds and a file. Each answer is the file's findings, and the milliseconds that they
//! took.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::confinement::{self, EXIT_OUT_OF_MEMORY};
use crate::document::contents::DocumentOmission;
use crate::document::findings::{Findings, read_field};

/// Its number rises when the conversation changes, since parent and worker may be of two releases.
pub const GREETING: &[u8; 16] = b"mailidx worker 1";

/// What a worker does with each file.
pub type Parser = fn(Vec<u8>, &mut Findings) -> Result<(), DocumentOmission>;

/// Answers requests until the socket closes.
pub fn serve(parser: Parser) -> ! {
    let has_all_memory = confinement::has_all_memory();
    let mut socket = &confinement::confine();
    let greeted = socket.write_all(GREETING).and_then(|()| socket.write_all(&[has_all_memory.into()]));
    let Err(error) = greeted.and_then(|()| answer_all(socket, parser));
    confinement::exit(if error.kind() == io::ErrorKind::OutOfMemory { EXIT_OUT_OF_MEMORY } else { 0 })
}

fn answer_all(mut socket: &UnixStream, parser: Parser) -> io::Result<std::convert::Infallible> {
    loop {
        let allowed = read_time(&mut socket)?;
        let bytes = read_field(&mut socket)?;
        let started = confinement::processor_time();
        confinement::start_watchdog(started + allowed);
        let mut findings = Findings::new(&mut socket);
        match catch_unwind(AssertUnwindSafe(|| parser(bytes, &mut findings))) {
            Ok(Ok(())) => {}
            Ok(Err(omission)) => findings.omission(omission),
            Err(_) => findings.omission(DocumentOmission::Damaged),
        }
        confinement::stop_watchdog();
        findings.finish()?;
        write_time(&mut socket, confinement::processor_time().saturating_sub(started))?;
    }
}

pub fn write_time(output: &mut impl Write, time: Duration) -> io::Result<()> {
    output.write_all(&u32::try_from(time.as_millis()).unwrap_or(u32::MAX).to_le_bytes())
}

pub fn read_time(input: &mut impl Read) -> io::Result<Duration> {
    let mut milliseconds = [0; 4];
    input.read_exact(&mut milliseconds)?;
    Ok(Duration::from_millis(u32::from_le_bytes(milliseconds).into()))
}
