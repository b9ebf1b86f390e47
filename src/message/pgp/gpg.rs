//! Decrypts through the user's `gpg` and its agent. The plaintext crosses a pipe and nothing else.

use std::ffi::OsStr;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::message::omission::Omission;

const TIME_LIMIT: Duration = Duration::from_secs(20);
const TIME_TO_TYPE: Duration = Duration::from_secs(300);
/// After so many calls in a row have run out of time, the agent is taken to be stuck.
const MAX_TIMEOUTS: usize = 3;
const STATUS_LIMIT: u64 = 1 << 20;
/// libgpg-error's code for a passphrase that could not be asked for.
const NO_PINENTRY: u32 = 85;

/// These overrule `gpg.conf`. Without dirmngr `gpg` has no network, and with no signature to verify it
/// looks for no key and imports none.
const OPTIONS: &str = "--batch --no-tty --disable-dirmngr --no-auto-key-retrieve --skip-verify \
    --no-use-embedded-filename --output - --status-fd 2 --logger-fd 2";

#[derive(Default)]
pub struct Gpg {
    timeouts: AtomicUsize,
    /// Held while a prompt is open. It is true once a prompt has failed, so that "cancel" is said only once.
    was_refused: Mutex<bool>,
}

/// How one run of `gpg` ended.
enum GpgAnswer {
    Plaintext(Vec<u8>),
    NeedsPassphrase,
    Failed(Omission),
}

impl Gpg {
    /// Fails with `Omission::Wrapped` if the plaintext is longer than `limit`.
    pub fn decrypt(&self, ciphertext: &[u8], may_prompt: bool, limit: usize) -> Result<Vec<u8>, Omission> {
        if self.timeouts.load(Relaxed) >= MAX_TIMEOUTS {
            return Err(Omission::GpgTooSlow);
        }
        let mut answer = run(command(false), ciphertext, TIME_LIMIT, limit);
        if may_prompt && matches!(answer, GpgAnswer::NeedsPassphrase) {
            let mut was_refused = self.was_refused.lock().unwrap_or_else(PoisonError::into_inner);
            if !*was_refused {
                answer = run(command(true), ciphertext, TIME_TO_TYPE, limit);
                *was_refused = !matches!(answer, GpgAnswer::Plaintext(_));
            }
        }
        if matches!(answer, GpgAnswer::Failed(Omission::GpgTooSlow)) {
            self.timeouts.fetch_add(1, Relaxed);
        } else {
            self.timeouts.store(0, Relaxed);
        }
        match answer {
            GpgAnswer::Plaintext(plaintext) => Ok(plaintext),
            GpgAnswer::NeedsPassphrase => Err(Omission::Undecrypted),
            GpgAnswer::Failed(omission) => Err(omission),
        }
    }
}

fn command(prompts: bool) -> Command {
    let mut command = Command::new("gpg");
    command.args(OPTIONS.split(' ')).args(["--pinentry-mode", if prompts { "ask" } else { "error" }]);
    // `gpg` would look for the terminal on its standard input, which is our pipe.
    if prompts
        && std::env::var_os("GPG_TTY").is_none()
        && let Ok(terminal) = rustix::termios::ttyname(std::io::stderr(), Vec::new())
    {
        command.env("GPG_TTY", OsStr::from_bytes(terminal.as_bytes()));
    }
    command.arg("--decrypt");
    command
}

fn run(mut command: Command, ciphertext: &[u8], time_limit: Duration, size_limit: usize) -> GpgAnswer {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let Ok(mut child) = command.spawn() else { return GpgAnswer::Failed(Omission::NoGpg) };
    let answer = converse(&mut child, ciphertext, Instant::now() + time_limit, size_limit);
    _ = child.kill();
    _ = child.wait();
    answer.unwrap_or_else(GpgAnswer::Failed)
}

fn converse(
    child: &mut Child,
    ciphertext: &[u8],
    deadline: Instant,
    size_limit: usize,
) -> Result<GpgAnswer, Omission> {
    let (Some(mut input), Some(output), Some(status)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(Omission::NoGpg);
    };
    let ciphertext = ciphertext.to_vec();
    thread::Builder::new().spawn(move || input.write_all(&ciphertext)).map_err(|_| Omission::NoGpg)?;
    let output = read_apart(output, size_limit as u64 + 1)?;
    let status = read_apart(status, STATUS_LIMIT)?;
    let wait_for = |pipe: mpsc::Receiver<Vec<u8>>| {
        pipe.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            .map_err(|_| Omission::GpgTooSlow)
    };
    let plaintext = wait_for(output)?;
    if plaintext.len() > size_limit {
        return Err(Omission::Wrapped);
    }
    let status = wait_for(status)?;
    let status = String::from_utf8_lossy(&status);
    let reports = |keyword: &'static str| {
        status.lines().filter_map(move |line| line.strip_prefix("[GNUPG:] ")?.strip_prefix(keyword))
    };
    let says = |keyword| reports(keyword).next().is_some();
    // A block that is only signed has plaintext, and nothing to decrypt.
    let is_whole = says("DECRYPTION_OKAY") || (says("PLAINTEXT ") && !says("BEGIN_DECRYPTION"));
    // With `logger-fd 1` in its settings, `gpg` closes its output and still reports success.
    let is_lost = plaintext.is_empty() && !says("PLAINTEXT_LENGTH 0");
    if is_whole && !is_lost && !says("DECRYPTION_FAILED") {
        return Ok(GpgAnswer::Plaintext(plaintext));
    }
    // Only for a key of the user's: a stranger's mail with a passphrase of its own must not raise a prompt.
    let mut errors = reports("ERROR pkdecrypt_failed ").filter_map(|code| code.trim().parse::<u32>().ok());
    // For a hidden recipient gpg tries each of the user's keys, and then reports only that none fitted.
    let is_recipient_hidden =
        says("ENC_TO 0000000000000000") && says("KEY_CONSIDERED") && !says("NEED_PASSPHRASE_SYM");
    if is_recipient_hidden || errors.any(|code| code & 0xffff == NO_PINENTRY) {
        Ok(GpgAnswer::NeedsPassphrase)
    } else {
        Err(Omission::Undecrypted)
    }
}

/// Reads on a thread that is never waited for, since a process that outlives `gpg` could hold the pipe open.
fn read_apart(pipe: impl Read + Send + 'static, limit: u64) -> Result<mpsc::Receiver<Vec<u8>>, Omission> {
    let (sender, receiver) = mpsc::channel();
    let read = move || {
        let mut bytes = Vec::new();
        _ = pipe.take(limit).read_to_end(&mut bytes);
        sender.send(bytes)
    };
    thread::Builder::new().spawn(read).map_err(|_| Omission::NoGpg)?;
    Ok(receiver)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure_of(script: &str, time_limit: Duration) -> Option<Omission> {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        match run(command, b"ciphertext", time_limit, 1000) {
            GpgAnswer::Failed(omission) => Some(omission),
            _ => None,
        }
    }

    #[test]
    fn a_program_that_hangs_or_floods_is_stopped() {
        assert_eq!(failure_of("exec sleep 600", Duration::from_millis(50)), Some(Omission::GpgTooSlow));
        assert_eq!(failure_of("exec yes", TIME_TO_TYPE), Some(Omission::Wrapped));
        assert_eq!(failure_of("echo half; exit 2", TIME_TO_TYPE), Some(Omission::Undecrypted));
        assert_eq!(
            failure_of("echo '[GNUPG:] DECRYPTION_OKAY' >&2", TIME_TO_TYPE),
            Some(Omission::Undecrypted)
        );
        assert_eq!(failure_of("cat; echo '[GNUPG:] DECRYPTION_OKAY' >&2", TIME_TO_TYPE), None);
    }
}
