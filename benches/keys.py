#!/usr/bin/env python3
"""Types real queries into `browse` a letter at a time, and times each key until its results are on the screen."""

import argparse
import fcntl
import os
import pty
import random
import re
import select
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
from pathlib import Path

from measure import files_under, progress, release_binary, run, warm
from tools import mailidx

ROWS, COLUMNS = 40, 140
QUERIES = 60
# How the prompt is painted: faint until the list and the message are those of the query.
PROMPT = re.compile(rb"\x1b\[1;1H((?:\x1b\[[0-9;]*m)*)>")
END_OF_FRAME = b"\x1b[?25h"


def draw_queries(messages: list[Path]) -> list[str]:
    """Words of subjects, alone, after a sender, and as phrases. The same mail always gives the same ones."""
    queries = []
    for file in random.Random(4).sample(messages, min(10 * QUERIES, len(messages))):
        head = file.read_bytes().decode("latin-1").lower().partition("\n\n")[0]
        subject = re.search(r"(?m)^subject:.*?\b([a-z]{4,}) ([a-z]{4,})", head)
        sender = re.search(r"(?m)^from:.*?([a-z]{3,})@", head)
        if subject and sender:
            forms = ["{0}", "{0} {1}", "from:{2} {1}", '"{0} {1}"']
            queries.append(forms[len(queries) % len(forms)].format(*subject.groups(), sender[1]))
    return queries[:QUERIES]


class Terminal:
    def __init__(self, command: list[str]) -> None:
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", ROWS, COLUMNS, 0, 0))
        self.process = subprocess.Popen(command, stdin=slave, stdout=slave, stderr=slave, env={"TERM": "xterm"})
        os.close(slave)
        self.is_settled = False
        self.press("")

    def press(self, key: str) -> float:
        """Gives the milliseconds until a whole frame shows the results."""
        started, frame = time.perf_counter(), b""
        os.write(self.master, key.encode())
        while not (frame.endswith(END_OF_FRAME) and self.is_settled):
            if not select.select([self.master], [], [], 60)[0]:
                sys.exit(f"no results for the key {key!r} after a minute")
            frame += os.read(self.master, 1 << 16)
            for style in PROMPT.findall(frame):
                self.is_settled = b"[2m" not in style
        return 1000 * (time.perf_counter() - started)

    def pause(self, seconds: float) -> None:
        until = time.perf_counter() + seconds
        while select.select([self.master], [], [], max(0.0, until - time.perf_counter()))[0]:
            os.read(self.master, 1 << 16)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maildir", type=Path, help="a Maildir, or a folder of them; it is only read")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    args = parser.parse_args()
    mail = args.maildir.resolve()
    queries = draw_queries([file for file in files_under(mail) if file.parent.name in ("cur", "new")])
    if not queries:
        sys.exit(f"{mail} has no messages with a sender and a subject; name a Maildir")

    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        tool = mailidx(release_binary(args.binary), mail, Path(folder))
        progress("building")
        warm(mail)
        run(tool.build)
        progress("typing")
        terminal, times = Terminal(tool.command("browse")), []
        for query in queries:
            for key in query:
                times.append(terminal.press(key))
                terminal.pause(0.05)
            terminal.press("\x15")
        terminal.process.terminate()
        terminal.process.wait()

    print(f"{len(times)} keys of {len(queries)} queries, in ms from the key to its results\n")
    print("| Median | 95th percentile | Slowest |\n|---:|---:|---:|")
    print(f"| {statistics.median(times):.1f} | {statistics.quantiles(times, n=20)[-1]:.1f} | {max(times):.1f} |")


if __name__ == "__main__":
    main()
