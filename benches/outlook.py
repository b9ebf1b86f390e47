#!/usr/bin/env python3
"""Measures a PST of the given mail: its build beside readpst's conversion, and its hits beside the Maildir's."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import tools
from measure import PROJECT, Ratio, first_hits_ms, megabytes, progress, release_binary, report, run, warm

QUERIES = ["meeting", "contract price", '"next week"']
MAX_MEMORY_MB = 1000
# readpst takes very long over a large PST, so it is stopped after so many times our own build.
PATIENCE = 3


def write_pst(mail: Path, pst: Path) -> None:
    command = ["cargo", "run", "--release", "--example", "write_pst", "--", str(mail.resolve()), str(pst.resolve())]
    subprocess.run(command, cwd=PROJECT, check=True)


def convert(pst: Path, folder: Path, time_limit: float) -> tuple[str, float]:
    """Gives a name for readpst's time, and the time."""
    folder.mkdir()
    started = time.perf_counter()
    process = subprocess.Popen(["readpst", "-q", "-r", "-o", str(folder), str(pst)], start_new_session=True)
    try:
        if process.wait(time_limit) != 0:
            sys.exit(f"readpst failed on {pst}")
    except subprocess.TimeoutExpired:
        return "readpst, stopped unfinished", time_limit
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    return "readpst", time.perf_counter() - started


def measure(binary: str, mail: Path, pst: Path, scratch: Path) -> list[Ratio]:
    in_pst = tools.mailidx(binary, pst, scratch / "pst")
    in_maildir = tools.mailidx(binary, mail, scratch / "maildir")
    progress(f"indexing {megabytes(pst):,.0f} MB of PST")
    warm(pst)
    ours = run(in_pst.build)
    progress(f"converting its {in_pst.count('*'):,} messages with readpst")
    peer, peer_seconds = convert(pst, scratch / "converted", PATIENCE * ours.seconds)
    progress("indexing the Maildir")
    run(in_maildir.build)
    pst_ms, maildir_ms = first_hits_ms([in_pst.first_20, in_maildir.first_20], QUERIES)
    return [
        Ratio("Build, s", ours.seconds, peer, peer_seconds, 1.0),
        Ratio("Its memory, MB", ours.peak_mb, "the limit", MAX_MEMORY_MB, 1.0),
        Ratio("First 20 hits, ms", pst_ms, "the Maildir", maildir_ms, 1.5),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maildir", type=Path)
    parser.add_argument("--pst", type=Path, help="where to keep the PST between runs; it is written if missing")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    args = parser.parse_args()
    if not shutil.which("readpst"):
        sys.exit("readpst is not installed; Debian has it in pst-utils")
    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        pst = args.pst or Path(folder) / "all.pst"
        if not pst.exists():
            write_pst(args.maildir, pst)
        report(measure(release_binary(args.binary), args.maildir, pst, Path(folder)))


if __name__ == "__main__":
    main()
