"""Runs and times whole processes, for the benchmarks beside this file."""

import os
import re
import statistics
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
SAMPLE_SECONDS = 0.05
Command = list[str]


@dataclass
class Usage:
    seconds: float
    peak_mb: float
    cpu_seconds: float


@dataclass
class Ratio:
    title: str
    ours: float
    peer: str
    theirs: float
    at_most: float


def release_binary(given: Path | None) -> str:
    if given:
        return str(given.resolve())
    subprocess.run(["cargo", "build", "--release"], cwd=PROJECT, check=True)
    return str(PROJECT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/mailidx")


def family_mb(process: int, field: str = "VmRSS") -> float:
    """The memory of a process and its descendants now. They share its program, so only their own pages count."""
    try:
        own = re.search(rf"{field}:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
        children = " ".join(file.read_text() for file in Path(f"/proc/{process}/task").glob("*/children"))
    except OSError:
        return 0
    return (int(own[1]) * 1024 / 1e6 if own else 0) + sum(
        family_mb(int(child), "RssAnon") for child in children.split()
    )


def run(command: Command, may_find_nothing: bool = False, output_file: Path = Path(os.devnull)) -> Usage:
    """The peak counts workers where there is a /proc. A query is too short to sample, and is left undisturbed."""
    samples = [0.0]
    has_ended = threading.Event()

    def sample() -> None:
        while not has_ended.wait(SAMPLE_SECONDS):
            samples.append(family_mb(process.pid))

    with output_file.open("wb") as out:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=out, stderr=subprocess.DEVNULL)
        if not may_find_nothing:
            threading.Thread(target=sample, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    has_ended.set()
    process.returncode = os.waitstatus_to_exitcode(status)
    # mu exits with 2 or 4 when nothing matches.
    if process.returncode not in ((0, 1, 2, 4) if may_find_nothing else (0,)):
        sys.exit(f"exit status {process.returncode} from: {' '.join(command)}")
    largest_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    return Usage(seconds, max(largest_mb, *samples), usage.ru_utime + usage.ru_stime)


def output(command: Command) -> str:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False).stdout


def median_ms(commands: dict[str, Command], rounds: int) -> dict[str, float]:
    """The commands take turns, so that a slow moment of the machine falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds + 1):
        for name, command in commands.items():
            times[name].append(run(command, may_find_nothing=True).seconds)
    return {name: 1000 * statistics.median(seconds[1:]) for name, seconds in times.items()}


def first_hits_ms(searches: list[Callable[[str], Command]], queries: list[str]) -> list[float]:
    """For each way of searching, the mean over the queries of its median time. Each must find something."""
    times = []
    for query in queries:
        commands = {str(number): search(query) for number, search in enumerate(searches)}
        for command in commands.values():
            run(command)
        times.append(median_ms(commands, 21).values())
    return [statistics.mean(column) for column in zip(*times, strict=True)]


def report(ratios: list[Ratio]) -> None:
    """Prints a table, and exits 1 if a ratio is too high."""
    print("| | mailidx | Against | | Ratio | At most |\n|---|---:|---|---:|---:|---:|")
    for row in ratios:
        ratio = row.ours / row.theirs
        print(f"| {row.title} | {row.ours:,.1f} | {row.peer} | {row.theirs:,.1f} | {ratio:.2f} | {row.at_most:.2f} |")
    sys.exit(any(row.ours > row.at_most * row.theirs for row in ratios))


def files_under(path: Path) -> list[Path]:
    return [path] if path.is_file() else sorted(file for file in path.rglob("*") if file.is_file())


def megabytes(path: Path) -> float:
    return sum(file.stat().st_size for file in files_under(path)) / 1e6


def warm(path: Path) -> None:
    """Brings the files into the page cache."""
    for file in files_under(path):
        with file.open("rb") as stream:
            while stream.read(1 << 20):
                pass


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
