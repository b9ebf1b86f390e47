#!/usr/bin/env python3
"""Compares mailidx on some mbox files and on one mbox of ten times as many distinct messages."""

import argparse
import json
import random
import re
import sys
import tempfile
from pathlib import Path

import chart
from measure import files_under, median_ms, megabytes, output, progress, release_binary, run, warm
from tools import mailidx

LAST = b"From a@example.org Tue Mar  5 10:00:00 2024\nSubject: the end\n\nzyzzyvalast\n"


def multiply(mboxes: list[Path], copies: int, target: Path) -> None:
    """Each copy has its own Message-IDs, and its own digits in the bodies so that the vocabulary grows."""
    with target.open("wb") as out:
        for copy in range(copies):
            digits = bytes.maketrans(b"0123456789", bytes(random.Random(copy).sample(b"0123456789", 10)))
            for mbox in mboxes:
                for message in re.split(rb"(?m)^(?=From )", mbox.read_bytes())[1:]:
                    head, gap, body = message.partition(b"\n\n")
                    head = re.sub(rb"(?i)(\nmessage-id:\s*<)", rb"\g<1>%d." % copy, head)
                    out.write(head + gap + (body if b"boundary" in head else body.translate(digits)))
        out.write(LAST)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mboxes", type=Path, help="an mboxrd file, or a folder of them")
    parser.add_argument("word", help="a rare word in them")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    args = parser.parse_args()
    binary = release_binary(args.binary)

    figures: chart.Figures = {}
    with tempfile.TemporaryDirectory(prefix="mailidx-scale-") as folder:
        searches = {}
        for copies in 1, 10:
            name, scratch = f"{copies}×", Path(folder) / str(copies)
            scratch.mkdir()
            progress(f"making and indexing {name}")
            multiply(files_under(args.mboxes), copies, scratch / "mbox")
            tool = mailidx(binary, scratch / "mbox", scratch)
            warm(scratch / "mbox")
            usage = run(tool.build)
            base = [binary, "--index", str(tool.index), "--config", "/dev/null"]
            if "zyzzyvalast" not in output([*base, "show", "zyzzyvalast"]):
                sys.exit(f"the last message of the {name} mbox was not shown")
            stats = json.loads(output([*base, "stats", "--json"]))
            searches[name] = [*base, "search", "--limit", "20", args.word]
            for measure, value in [
                ("Mbox, MB", megabytes(scratch / "mbox")),
                ("Messages", stats["messages"]),
                ("Segments", stats["segments"]),
                ("Index, MB", megabytes(tool.index)),
                ("Build, s", usage.seconds),
                ("Peak memory, MB", usage.peak_mb),
            ]:
                figures.setdefault(measure, {})[name] = value
        figures[f"First 20 results of `{args.word}`, ms"] = median_ms(searches, 41)
    print(chart.table(figures, list(searches), {}))


if __name__ == "__main__":
    main()
