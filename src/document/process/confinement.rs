//! Forks a process, cuts it off from its parent and holds it to limits.
//!
//! The parent has other threads, and a lock that one of them holds stays locked in the fork for ever. So a
//! worker takes none that they use: it starts no thread, prints nothing and reads no environment variable. It
//! must take the panic hook's, and is started again if it hangs there. It does allocate, which the C
//! libraries of Linux, macOS and the BSDs make safe after a fork.

// The standard library can only start another program, and a library has none that it could count on.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::os::fd::{FromRawFd, IntoRawFd};
use std::os::unix::net::UnixStream;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicU64};
use std::time::Duration;
use std::{io, mem, ptr};

use libc::c_int;
use rustix::process::{Pid, Resource, Rlimit, getpid, getppid, getrlimit, setrlimit};

pub const EXIT_TOO_SLOW: c_int = 101;
pub const EXIT_OUT_OF_MEMORY: c_int = 102;
const EXIT_CRASHED: c_int = 103;

/// The one descriptor that a worker keeps, after the three standard ones.
const SOCKET: c_int = 3;
const WATCH_INTERVAL_MICROSECONDS: libc::suseconds_t = 50_000;
const SIGNAL_STACK_BYTES: usize = 256 << 10;
const FAULTS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGABRT];

// What the signal handler goes by. Only a worker sets these.
static PARENT: AtomicI32 = AtomicI32::new(0);
static MAX_PROCESSOR_MILLISECONDS: AtomicU64 = AtomicU64::new(u64::MAX);
static MAX_RESIDENT_BYTES: AtomicU64 = AtomicU64::new(u64::MAX);

/// Runs `work` in a new process that has nothing open but `socket`, and may add `memory_bytes` to what it
/// inherits. Leaves the calling thread's signals blocked.
pub fn fork(socket: UnixStream, memory_bytes: usize, work: impl FnOnce(UnixStream)) -> io::Result<Pid> {
    let parent = getpid();
    // Before the fork, so that none of the parent's handlers ever runs in it. Ctrl-C reaches the whole process
    // group, and must not make a file look bad to a parent that finishes its work first.
    block_signals_except(&[]);
    // SAFETY: the child keeps to the rule at the top of this file, and never returns into the parent's code.
    let process = unsafe { libc::fork() };
    if process < 0 {
        return Err(io::Error::last_os_error());
    }
    if let Some(process) = Pid::from_raw(process) {
        return Ok(process);
    }
    let finished = panic::catch_unwind(AssertUnwindSafe(|| {
        PARENT.store(parent.as_raw_pid(), Relaxed);
        let socket = close_all_but(socket);
        handle_signals();
        limit_resources(memory_bytes as u64);
        start_watch(Duration::MAX);
        // The parent's hook may print, take locks or restore a terminal. Dropping it would run its code too.
        mem::forget(panic::take_hook());
        panic::set_hook(Box::new(|_| {}));
        // So may its logger, which the parsers would call.
        log::set_max_level(log::LevelFilter::Off);
        stop_watch();
        work(socket);
    }));
    exit(if finished.is_ok() { 0 } else { EXIT_CRASHED })
}

/// Until `stop_watch`, the worker ends when it has computed for this long, or has lost its parent.
pub fn start_watch(processor_time: Duration) {
    let allowed = u64::try_from(processor_time.as_millis()).unwrap_or(u64::MAX);
    MAX_PROCESSOR_MILLISECONDS.store(usage().processor_milliseconds.saturating_add(allowed), Relaxed);
    set_timer(WATCH_INTERVAL_MICROSECONDS);
}

/// An idle worker sleeps, and learns of its parent's death from the socket.
pub fn stop_watch() {
    set_timer(0);
}

fn set_timer(microseconds: libc::suseconds_t) {
    let interval = libc::timeval { tv_sec: 0, tv_usec: microseconds };
    let timer = libc::itimerval { it_interval: interval, it_value: interval };
    // SAFETY: `timer` is valid, and the old value may be null.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, ptr::null_mut()) };
}

/// Makes only system calls. Exiting on a fault leaves no core dump, crash report or line in the system's log.
extern "C" fn on_signal(signal: c_int) {
    match signal {
        libc::SIGALRM => {}
        // How Rust answers an allocation that fails.
        libc::SIGABRT => exit(EXIT_OUT_OF_MEMORY),
        _ => exit(EXIT_CRASHED),
    }
    let usage = usage();
    if Pid::as_raw(getppid()) != PARENT.load(Relaxed) {
        exit(0);
    } else if usage.processor_milliseconds > MAX_PROCESSOR_MILLISECONDS.load(Relaxed) {
        exit(EXIT_TOO_SLOW);
    } else if usage.peak_resident_bytes > MAX_RESIDENT_BYTES.load(Relaxed) {
        exit(EXIT_OUT_OF_MEMORY);
    }
}

fn handle_signals() {
    // An overflowed stack has no room for a handler.
    let stack = Vec::<u8>::with_capacity(SIGNAL_STACK_BYTES).leak();
    let stack = libc::stack_t { ss_sp: stack.as_mut_ptr().cast(), ss_flags: 0, ss_size: SIGNAL_STACK_BYTES };
    let mut handled = FAULTS.to_vec();
    handled.push(libc::SIGALRM);
    // SAFETY: the stack is never freed, zeroes are a valid `sigaction`, and the handler is safe at any moment.
    unsafe {
        libc::sigaltstack(&stack, ptr::null_mut());
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as extern "C" fn(c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK | libc::SA_RESTART;
        for &signal in &handled {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
    block_signals_except(&handled);
}

fn block_signals_except(signals: &[c_int]) {
    // SAFETY: `sigfillset` initialises the set, and the old mask may be null.
    unsafe {
        let mut blocked: libc::sigset_t = mem::zeroed();
        libc::sigfillset(&mut blocked);
        for &signal in signals {
            libc::sigdelset(&mut blocked, signal);
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &blocked, ptr::null_mut());
    }
}

/// An inherited descriptor would keep the index locked, or a pipe open, for as long as the worker lives.
fn close_all_but(socket: UnixStream) -> UnixStream {
    // SAFETY: whatever owns these descriptors lives in the parent's frames, which this process never resumes.
    unsafe {
        libc::dup2(socket.into_raw_fd(), SOCKET);
        #[cfg(target_os = "linux")]
        let closed = libc::syscall(libc::SYS_close_range, SOCKET + 1, c_int::MAX, 0) == 0;
        #[cfg(not(target_os = "linux"))]
        let closed = false;
        if !closed {
            for descriptor in SOCKET + 1..libc::getdtablesize().min(1 << 20) {
                libc::close(descriptor);
            }
        }
        for descriptor in 0..SOCKET {
            libc::close(descriptor);
            // Takes the lowest free number. Should it fail, writes to a closed descriptor are lost just as well.
            mem::forget(File::options().read(true).write(true).open("/dev/null"));
        }
        UnixStream::from_raw_fd(SOCKET)
    }
}

fn limit_resources(memory_bytes: u64) {
    match mapped_bytes() {
        Some(inherited) => lower_limit(Resource::As, inherited + memory_bytes),
        // macOS enforces no limit on address space, so there the watch looks at what is resident.
        None => MAX_RESIDENT_BYTES.store(usage().peak_resident_bytes + memory_bytes, Relaxed),
    }
    lower_limit(Resource::Core, 0);
    lower_limit(Resource::Fsize, 0);
    lower_limit(Resource::Nofile, 0);
}

fn lower_limit(resource: Resource, limit: u64) {
    let limit = Some(limit.min(getrlimit(resource).current.unwrap_or(u64::MAX)));
    let _ = setrlimit(resource, Rlimit { current: limit, maximum: limit });
}

fn mapped_bytes() -> Option<u64> {
    let pages: u64 = fs::read_to_string("/proc/self/statm").ok()?.split(' ').next()?.parse().ok()?;
    // SAFETY: takes and returns a number.
    Some(pages * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as u64)
}

struct ResourceUsage {
    processor_milliseconds: u64,
    peak_resident_bytes: u64,
}

fn usage() -> ResourceUsage {
    // SAFETY: zeroes are a valid `rusage`, and the call fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    let milliseconds = |time: libc::timeval| time.tv_sec as u64 * 1000 + time.tv_usec as u64 / 1000;
    ResourceUsage {
        processor_milliseconds: milliseconds(usage.ru_utime) + milliseconds(usage.ru_stime),
        peak_resident_bytes: usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 },
    }
}

fn exit(code: c_int) -> ! {
    // SAFETY: ends the process without running the parent's exit handlers or flushing its buffers.
    unsafe { libc::_exit(code) }
}
