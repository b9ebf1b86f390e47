#!/usr/bin/env python3
"""Measures mail in a zip and in a tgz: its hits beside unpacking it, and its index beside the plain mail's."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tools
from measure import Ratio, files_under, first_hits_ms, median_ms, megabytes, progress, release_binary, report, run

QUERIES = ["patch", "error read", '"i think"']
# Each kind, the command that makes one, and the command that unpacks it to standard output.
KINDS = [("zip", ["zip", "-qr"], ["unzip", "-p"]), ("tgz", ["tar", "-czf"], ["gzip", "-dc"])]


def measure(binary: str, mail: Path, scratch: Path) -> list[Ratio]:
    plain = tools.mailidx(binary, mail, scratch / "plain")
    run(plain.build)
    ratios = []
    for kind, pack, unpack in KINDS:
        progress(f"packing and indexing {mail} as a {kind}")
        archive = scratch / f"mail.{kind}"
        subprocess.run([*pack, str(archive), mail.name], cwd=mail.parent, check=True)
        packed = tools.mailidx(binary, archive, scratch / kind)
        run(packed.build)
        if packed.count("*") != plain.count("*"):
            sys.exit(f"the {kind} gives {packed.count('*')} of {plain.count('*')} messages")
        [hits_ms] = first_hits_ms([packed.first_20], QUERIES)
        unpack_ms = median_ms({"unpack": [*unpack, str(archive)]}, 3)["unpack"]
        title = f"{kind} of {len(files_under(mail)):,} files"
        ratios += [
            Ratio(f"First 20 hits in a {title}, ms", hits_ms, " ".join(unpack), unpack_ms, 0.2),
            Ratio("Its index, MB", megabytes(packed.index), "the plain mail's", megabytes(plain.index), 2.0),
        ]
    return ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mail", type=Path, nargs="+", help="an mbox, a Maildir, or a folder of them")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    args = parser.parse_args()
    if not (shutil.which("zip") and shutil.which("unzip")):
        sys.exit("zip and unzip are needed")
    binary = release_binary(args.binary)
    ratios = []
    for mail in args.mail:
        with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
            ratios += measure(binary, mail.resolve(), Path(folder))
    report(ratios)


if __name__ == "__main__":
    main()
