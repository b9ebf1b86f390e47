//! Workers whose parser misbehaves on request.

use std::fs::File;
use std::hint::black_box;
use std::io::Read;
use std::os::unix::net::UnixStream;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use rustix::io::{Errno, FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, getppid, kill_process, test_kill_process};

use super::DocumentReader;
use crate::document::DocumentOmission;
use crate::document::findings::Findings;
use crate::document::limits::{MAX_FILE_BYTES, WorkerLimits};

pub const PARSER: &str = "obey";
static HAS_SECRET: AtomicBool = AtomicBool::new(false);

/// Reports its process id, and then does as the file says.
pub fn obey(order: Vec<u8>, findings: &mut Findings) -> Result<(), DocumentOmission> {
    fn descend(depth: u64) -> u64 {
        if depth == 0 { 0 } else { black_box([descend(depth - 1); 32])[0] }
    }
    findings.text(&std::process::id().to_string());
    match &order[..] {
        b"panic" => panic!("as ordered"),
        b"killed" => _ = kill_process(rustix::process::getpid(), Signal::KILL),
        b"overflow" => _ = descend(black_box(u64::MAX)),
        b"allocate" => _ = black_box(vec![0u8; 4 << 30]),
        b"spin" => while black_box(true) {},
        b"sleep" => thread::sleep(Duration::from_secs(3600)),
        b"open" => _ = File::open("/").map_err(|_| DocumentOmission::Locked)?,
        b"socket" => _ = UnixStream::pair().map_err(|_| DocumentOmission::Locked)?,
        b"look" => _ = std::fs::metadata("/").map_err(|_| DocumentOmission::Locked)?,
        b"signal" => test_kill_process(getppid().unwrap()).map_err(|_| DocumentOmission::Locked)?,
        b"thread" => thread::spawn(|| ()).join().unwrap(),
        b"environment" if std::env::var_os("PATH").is_none() => return Err(DocumentOmission::Locked),
        b"secret" if !HAS_SECRET.load(Relaxed) => return Err(DocumentOmission::Locked),
        _ => {}
    }
    Ok(())
}

fn reader(limits: WorkerLimits) -> DocumentReader {
    DocumentReader { idle: Mutex::default(), parser: PARSER, limits }
}

/// The worker that took the order, and what came of it.
fn order(reader: &DocumentReader, order: &str) -> (Pid, Option<DocumentOmission>) {
    let document = reader.read(order.as_bytes());
    (Pid::from_raw(document.text.trim().parse().unwrap()).unwrap(), document.omission)
}

/// A zombie still counts as there.
fn is_gone(process: Pid) -> bool {
    test_kill_process(process) == Err(Errno::SRCH)
}

#[test]
fn a_worker_is_used_again_and_ends_with_its_reader() {
    let reader = reader(WorkerLimits::default());
    let (worker, _) = order(&reader, "");
    assert_ne!(worker, rustix::process::getpid());
    assert_eq!(order(&reader, "panic"), (worker, Some(DocumentOmission::PartlyDamaged)));
    assert_eq!(order(&reader, ""), (worker, None));
    drop(reader);
    assert!(is_gone(worker));
}

#[test]
fn a_worker_that_dies_or_hangs_costs_only_the_rest_of_its_file() {
    let reader =
        reader(WorkerLimits { processor_time: Duration::from_millis(300), ..WorkerLimits::default() });
    let mut cases = vec![
        ("killed", DocumentOmission::ShortOfMemory),
        ("overflow", DocumentOmission::Crashed),
        ("spin", DocumentOmission::TooSlow),
    ];
    // Elsewhere only memory that is touched counts.
    if cfg!(target_os = "linux") {
        cases.push(("allocate", DocumentOmission::OutOfMemory));
    }
    for (misdeed, expected) in cases {
        let (worker, omission) = order(&reader, misdeed);
        assert_eq!(omission, Some(expected), "{misdeed}");
        assert!(is_gone(worker), "{misdeed}");
        assert_eq!(order(&reader, "").1, None, "after {misdeed}");
    }
}

#[test]
fn a_worker_that_hangs_without_computing_is_ended() {
    let reader = reader(WorkerLimits { silence: Duration::from_secs(2), ..WorkerLimits::default() });
    assert_eq!(reader.read(b"sleep").omission, Some(DocumentOmission::TooSlow));
    assert!(reader.idle().is_empty());
}

#[test]
fn signals_to_an_idle_worker_cost_no_file() {
    let reader = reader(WorkerLimits::default());
    let (worker, _) = order(&reader, "");
    kill_process(worker, Signal::INT).unwrap();
    assert_eq!(order(&reader, ""), (worker, None));
    kill_process(worker, Signal::KILL).unwrap();
    assert_eq!(order(&reader, "").1, None);
    assert!(is_gone(worker));
}

#[test]
fn a_worker_has_none_of_our_descriptors_memory_or_environment() {
    let (mut read_end, write_end) = std::io::pipe().unwrap();
    fcntl_setfd(&write_end, FdFlags::empty()).unwrap();
    HAS_SECRET.store(true, Relaxed);
    let reader = reader(WorkerLimits::default());
    for wanted in ["secret", "environment"] {
        assert_eq!(order(&reader, wanted).1, Some(DocumentOmission::Locked), "{wanted}");
    }
    drop(write_end);
    // This would wait for as long as a worker held the other end.
    assert_eq!(read_end.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_worker_reaches_nothing_outside_itself() {
    let reader = reader(WorkerLimits::default());
    let (worker, omission) = order(&reader, "thread");
    assert_eq!(omission, None);
    let mut refused = vec!["open", "socket"];
    let status = std::fs::read_to_string(format!("/proc/{}/status", worker.as_raw_pid())).unwrap_or_default();
    if status.contains("Seccomp_filters:") && cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
        refused.extend(["look", "signal"]);
    }
    for attempt in refused {
        assert_eq!(order(&reader, attempt), (worker, Some(DocumentOmission::Locked)), "{attempt}");
    }
}

#[test]
fn threads_share_a_reader() {
    let reader = reader(WorkerLimits::default());
    thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                for _ in 0..2 {
                    assert_eq!(order(&reader, "overflow").1, Some(DocumentOmission::Crashed));
                    assert_eq!(order(&reader, "").1, None);
                }
            });
        }
    });
    assert!(reader.idle().len() <= 8);
}

#[test]
fn what_no_worker_can_take_is_counted() {
    let too_large = reader(WorkerLimits::default()).read(&vec![0; MAX_FILE_BYTES + 1]);
    assert_eq!(too_large.omission, Some(DocumentOmission::TooLarge));
    let impossible = reader(WorkerLimits { silence: Duration::ZERO, ..WorkerLimits::default() });
    assert_eq!(impossible.read(b"").omission, Some(DocumentOmission::NoWorker));
}
