//! Runs a program on a stranger's bytes, under limits, and ends it with all its children.

use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use crate::document::contents::DocumentOmission;
use crate::document::limits::{MAX_TEXT_BYTES, MAX_UNPACKED_BYTES};

const TIME_LIMIT: Duration = Duration::from_secs(120);
/// In kilobytes. Virtual machines reserve far more address space than they use, so only data is limited.
const LIMITS: &str = "ulimit -c 0; ulimit -d 2097152";
/// A shell's statuses for a command that cannot be run, or found.
const NOT_STARTED: [i32; 2] = [126, 127];

/// Runs a converter, in a private folder that is removed afterwards.
pub fn shell(command: &str, input: &[u8]) -> Result<Vec<u8>, DocumentOmission> {
    // What a converter writes there stays in memory, where the system has such a folder.
    let scratch = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir());
    let scratch = scratch.map_err(|_| DocumentOmission::NoProgram)?;
    let mut shell = limited("", &["/bin/sh", "-c", command]);
    shell.current_dir(&scratch).env("TMPDIR", scratch.path());
    run(shell, input, MAX_TEXT_BYTES, TIME_LIMIT)
}

/// Runs a program that has no need to write a file, and so may not. The time limit is for each of its `pages`.
pub fn filter(arguments: &[&str], input: &[u8], pages: u32) -> Result<Vec<u8>, DocumentOmission> {
    let mut command = limited("trap '' XFSZ; ulimit -f 0", arguments);
    // tesseract's own threads make it three times slower.
    command.current_dir(Path::new("/")).env("OMP_THREAD_LIMIT", "1");
    run(command, input, MAX_UNPACKED_BYTES, TIME_LIMIT * pages)
}

fn limited(more_limits: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(format!("{LIMITS}\n{more_limits}\nexec \"$@\"")).arg("sh").args(arguments);
    command.env_remove("MAILIDX_KEY_FILE");
    command
}

fn run(
    mut command: Command,
    input: &[u8],
    max_output: usize,
    time_limit: Duration,
) -> Result<Vec<u8>, DocumentOmission> {
    let group = ProcessGroup::start().map_err(|_| DocumentOmission::NoProgram)?;
    command
        .process_group(group.0.id() as i32)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null());
    let mut child = command.spawn().map_err(|_| DocumentOmission::NoProgram)?;
    let output = exchange(&mut child, input, max_output, Instant::now() + time_limit);
    drop(group);
    _ = child.kill();
    _ = child.wait();
    output
}

fn exchange(
    child: &mut Child,
    input: &[u8],
    max_output: usize,
    deadline: Instant,
) -> Result<Vec<u8>, DocumentOmission> {
    let (mut stdin, stdout) =
        child.stdin.take().zip(child.stdout.take()).ok_or(DocumentOmission::NoProgram)?;
    let (sender, receiver) = mpsc::channel();
    let input = input.to_vec();
    let read = move || {
        let mut output = Vec::new();
        _ = stdout.take(max_output as u64 + 1).read_to_end(&mut output);
        sender.send(output)
    };
    // Neither thread is waited for, since a process that left the group could hold a pipe open.
    let started =
        thread::Builder::new().spawn(move || stdin.write_all(&input)).and(thread::Builder::new().spawn(read));
    started.map_err(|_| DocumentOmission::NoProgram)?;
    let left = deadline.saturating_duration_since(Instant::now());
    let output = receiver.recv_timeout(left).map_err(|_| DocumentOmission::TooSlow)?;
    if output.len() > max_output {
        return Err(DocumentOmission::ProgramFailed);
    }
    while Instant::now() < deadline {
        match child.try_wait() {
            Ok(None) => thread::sleep(Duration::from_millis(1)),
            Ok(Some(status)) if status.success() => return Ok(output),
            Ok(Some(status)) if status.code().is_some_and(|code| NOT_STARTED.contains(&code)) => {
                return Err(DocumentOmission::NoProgram);
            }
            _ => return Err(DocumentOmission::ProgramFailed),
        }
    }
    Err(DocumentOmission::TooSlow)
}

/// A process group whose leader kills the whole group when its input closes, which also happens if we are
/// killed.
struct ProcessGroup(Child);

impl ProcessGroup {
    fn start() -> io::Result<Self> {
        let mut leader = Command::new("/bin/sh");
        leader.args(["-c", "read -r line; kill -9 0"]).process_group(0);
        leader.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Self)
    }
}

impl Drop for ProcessGroup {
    fn drop(&mut self) {
        // Waiting closes the leader's input first.
        _ = self.0.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_is_held_to_its_limits() {
        let attempt = |script, seconds| {
            run(limited("", &["sh", "-c", script]), b"heron", 100, Duration::from_secs_f32(seconds))
        };
        assert_eq!(attempt("cat", 60.0), Ok(b"heron".to_vec()));
        assert_eq!(attempt("yes", 60.0), Err(DocumentOmission::ProgramFailed));
        assert_eq!(attempt("cat; exit 3", 60.0), Err(DocumentOmission::ProgramFailed));
        assert_eq!(attempt("no-such-program", 60.0), Err(DocumentOmission::NoProgram));
        assert_eq!(attempt("sleep 600 & sleep 600", 0.05), Err(DocumentOmission::TooSlow));
    }
}
