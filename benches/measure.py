"""Runs and times whole processes, for the benchmarks beside this file."""

import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parent.parent
Command = list[str]


@dataclass
class Usage:
    seconds: float
    peak_mb: float


def release_binary(given: Path | None) -> str:
    if given:
        return str(given.resolve())
    subprocess.run(["cargo", "build", "--release"], cwd=PROJECT, check=True)
    return str(PROJECT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/mailidx")


def run(command: Command, may_find_nothing: bool = False) -> Usage:
    started = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    # mu exits with 2 or 4 when nothing matches.
    if process.returncode not in ((0, 1, 2, 4) if may_find_nothing else (0,)):
        sys.exit(f"exit status {process.returncode} from: {' '.join(command)}")
    return Usage(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def output(command: Command) -> str:
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False).stdout


def median_ms(commands: dict[str, Command], rounds: int) -> dict[str, float]:
    """The commands take turns, so that a slow moment of the machine falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in commands}
    for _ in range(rounds + 1):
        for name, command in commands.items():
            times[name].append(run(command, may_find_nothing=True).seconds)
    return {name: 1000 * statistics.median(seconds[1:]) for name, seconds in times.items()}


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
