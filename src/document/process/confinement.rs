//! Isolates a new worker from all but its socket, and enforces its limits.

// The standard library has no signal handlers, timers or way to close descriptors that it does not own.
#![allow(unsafe_code)]

use std::os::fd::FromRawFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicU64};
use std::time::Duration;
use std::{fs, mem, panic, ptr};

use libc::c_int;
use memmap2::MmapMut;
use rustix::process::{Pid, Resource, Rlimit, getppid, getrlimit, setrlimit};

use crate::document::limits::{WORKER_MEMORY_BYTES, WORKER_STACK_BYTES};

pub const EXIT_TOO_SLOW: c_int = 101;
pub const EXIT_OUT_OF_MEMORY: c_int = 102;
const EXIT_CRASHED: c_int = 103;

const WATCHDOG_INTERVAL_MICROSECONDS: libc::suseconds_t = 50_000;
const SIGNAL_STACK_BYTES: usize = 256 << 10;
const FAULTS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP, libc::SIGABRT];

// The signal handler's state. Only a worker sets these.
static PARENT: AtomicI32 = AtomicI32::new(0);
static MAX_PROCESSOR_MILLISECONDS: AtomicU64 = AtomicU64::new(u64::MAX);
static MAX_RESIDENT_BYTES: AtomicU64 = AtomicU64::new(u64::MAX);

/// Whether the system would let this process have as much memory as its own limit does.
pub fn has_all_memory() -> bool {
    MmapMut::map_anon(WORKER_MEMORY_BYTES).is_ok()
}

/// Gives the socket, which is the standard input.
pub fn confine() -> UnixStream {
    PARENT.store(Pid::as_raw(getppid()), Relaxed);
    close_inherited_descriptors();
    handle_signals();
    limit_resources();
    // Nobody reads the message, and a backtrace takes time.
    panic::set_hook(Box::new(|_| {}));
    #[cfg(target_os = "linux")]
    // SAFETY: the name is a C string. Without it, `top` would call the process "exe".
    unsafe {
        libc::prctl(libc::PR_SET_NAME, c"mailidx-worker".as_ptr());
    }
    // Where the kernel cannot do this, the limit of no descriptors still keeps out files and sockets.
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = super::seccomp::restrict_system_calls();
    // SAFETY: nothing else in a worker uses its standard input.
    unsafe { UnixStream::from_raw_fd(libc::STDIN_FILENO) }
}

/// Until `stop_watchdog`, the worker ends when its `processor_time` passes `deadline`, or its parent is gone.
pub fn start_watchdog(deadline: Duration) {
    MAX_PROCESSOR_MILLISECONDS.store(deadline.as_millis() as u64, Relaxed);
    set_timer(WATCHDOG_INTERVAL_MICROSECONDS);
}

/// An idle worker sleeps, and learns of its parent's death from the socket.
pub fn stop_watchdog() {
    set_timer(0);
}

/// Since the worker started.
pub fn processor_time() -> Duration {
    Duration::from_millis(usage().processor_milliseconds)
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

/// The parent may have been given descriptors that stay open over an `exec`, such as one for its key file.
fn close_inherited_descriptors() {
    let first = libc::STDERR_FILENO + 1;
    // SAFETY: the program's `main` never runs, so nothing will use these descriptors.
    unsafe {
        #[cfg(target_os = "linux")]
        if libc::syscall(libc::SYS_close_range, first, c_int::MAX, 0) == 0 {
            return;
        }
        for descriptor in first..libc::getdtablesize().min(1 << 20) {
            libc::close(descriptor);
        }
    }
}

fn limit_resources() {
    let memory_bytes = WORKER_MEMORY_BYTES as u64;
    match mapped_bytes() {
        Some(mapped) => lower_limit(Resource::As, mapped + memory_bytes),
        // macOS enforces no limit on address space, so there the watchdog looks at what is resident.
        None => MAX_RESIDENT_BYTES.store(usage().peak_resident_bytes + memory_bytes, Relaxed),
    }
    // So that how deep a file may nest does not depend on the user's shell.
    let maximum = getrlimit(Resource::Stack).maximum;
    let current = Some(maximum.unwrap_or(u64::MAX).min(WORKER_STACK_BYTES as u64));
    _ = setrlimit(Resource::Stack, Rlimit { current, maximum });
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

pub fn exit(code: c_int) -> ! {
    // SAFETY: ends the process at once, without the exit handlers of the program that we are part of.
    unsafe { libc::_exit(code) }
}
