#!/usr/bin/env python3
"""Measures OCR: its processor time beside a bare loop over the same programs, and a hit beside one in a body."""

import argparse
import json
import re
import shutil
import statistics
import sys
import tempfile
from email.message import EmailMessage
from pathlib import Path

import tools
from measure import Ratio, files_under, first_hits_ms, output, progress, release_binary, report, run, warm

SUFFIXES = {".pdf", ".tif", ".tiff", ".png", ".jpg", ".jpeg"}
# It renders pages as mailidx does. Mode 1 finds the orientation, without which a turned page gives no words.
BARE_LOOP = """
export OMP_THREAD_LIMIT=1
for file; do
    case $file in
    *.pdf)
        for page in $(seq "$(pdfinfo "$file" | sed -n 's/^Pages: *//p')"); do
            pdftoppm -gray -scale-to 3500 -f "$page" -l "$page" "$file" | tesseract - - --psm 1
        done ;;
    *) tesseract "$file" - --psm 1 ;;
    esac
done
"""


def deliver(folder: Path, number: int, body: str, scan: Path) -> None:
    message = EmailMessage()
    message["From"] = "ada@example.org"
    message["Message-ID"] = f"<{number}@bench.example>"
    message.set_content(body)
    message.add_attachment(scan.read_bytes(), "application", "octet-stream", filename="scan")
    (folder / "cur").mkdir(parents=True, exist_ok=True)
    (folder / "cur" / f"{number}.bench:2,S").write_bytes(bytes(message))


def measure_scans(binary: str, scans: list[Path], scratch: Path) -> list[Ratio]:
    for number, scan in enumerate(scans):
        deliver(scratch / "scans", number, "", scan)
    (scratch / "ocr.toml").write_text("ocr = true\n")
    scanned = tools.mailidx(binary, scratch / "scans", scratch / "scanned", scratch / "ocr.toml")
    progress(f"reading {len(scans)} scans")
    ours = run(scanned.build)
    theirs = run(["sh", "-c", BARE_LOOP, "sh", *map(str, scans)], output_file=scratch / "text")

    # Each scan that says "the" gets a counterpart with the same file, unread, and a share of the text as its body.
    text = (scratch / "text").read_text(errors="replace")
    hits = json.loads(output(scanned.command("search", "--json", "the")))
    if not hits:
        sys.exit("these scans hold no English text")
    words = re.findall(r"\S+", text)
    for number, hit in enumerate(hits):
        scan = scans[int(hit["id"].partition("@")[0])]
        deliver(scratch / "bodies", number, " ".join(["the", *words[number :: len(hits)]]), scan)
    typed = tools.mailidx(binary, scratch / "bodies", scratch / "typed")
    run(typed.build)
    scan_ms, body_ms = first_hits_ms([scanned.first_20, typed.first_20], ["the"])
    return [
        Ratio(f"Processor time for {len(scans)} scans, s", ours.cpu_seconds, "a bare loop", theirs.cpu_seconds, 1.2),
        Ratio(f"{len(hits)} hits in scans, ms", scan_ms, "in bodies", body_ms, 1.2),
    ]


def measure_off(binary: str, earlier: str, mail: Path, scratch: Path) -> Ratio:
    progress(f"indexing {mail} with OCR off")
    warm(mail)
    pair = [tools.mailidx(program, mail, scratch / "off") for program in (binary, earlier)]
    seconds: list[list[float]] = [[], []]
    for _ in range(5):
        for tool, taken in zip(pair, seconds, strict=True):
            shutil.rmtree(tool.index, ignore_errors=True)
            taken.append(run(tool.build).seconds)
    ours, theirs = map(statistics.median, seconds)
    return Ratio("A build with OCR off, s", ours, "a mailidx without OCR", theirs, 1.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path, help="a folder of scanned PDFs and pictures, in English")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    parser.add_argument("--off", nargs=2, metavar=("BINARY", "MAIL"), help="also race a mailidx that has no OCR")
    args = parser.parse_args()
    scans = [file for file in files_under(args.scans) if file.suffix in SUFFIXES]
    if not scans or not (shutil.which("tesseract") and shutil.which("pdftoppm")):
        sys.exit("this needs scans, and Debian's tesseract-ocr and poppler-utils")
    binary = release_binary(args.binary)
    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        ratios = measure_scans(binary, scans, Path(folder))
        if args.off:
            ratios.append(measure_off(binary, args.off[0], Path(args.off[1]), Path(folder)))
    report(ratios)


if __name__ == "__main__":
    main()
