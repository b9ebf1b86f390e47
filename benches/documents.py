#!/usr/bin/env python3
"""Measures what reading attachments costs: beside pdftotext, and beside a build that leaves them out."""

import argparse
import re
import shutil
import statistics
import sys
import tempfile
from collections import Counter
from email.message import EmailMessage
from pathlib import Path

from measure import Command, Ratio, files_under, median_ms, output, progress, release_binary, report, run, warm

ROUNDS = 7
HITS = 20
COPIES = 100


class Bench:
    def __init__(self, binary: str, scratch: Path) -> None:
        self.binary, self.scratch = binary, scratch
        for setting in "true", "false":
            (scratch / f"{setting}.toml").write_text(f"attachments = {setting}\n")

    def mailidx(self, *arguments: str, attachments: bool = True) -> Command:
        config = self.scratch / f"{str(attachments).lower()}.toml"
        return [self.binary, "--index", str(self.scratch / "index"), "--config", str(config), *arguments]

    def maildir(self, name: str, pdfs: list[bytes]) -> Path:
        """One message for each PDF. Its id is the PDF's place in the list."""
        folder = self.scratch / name
        (folder / "cur").mkdir(parents=True)
        for number, pdf in enumerate(pdfs):
            message = EmailMessage()
            message["From"], message["Date"] = "ada@example.org", "Tue, 5 Mar 2024 10:00:00 +0000"
            message["Message-ID"] = f"<{number}@bench.example>"
            message.add_attachment(pdf, "application", "pdf", filename=f"{number}.pdf")
            (folder / "cur" / f"{number}.bench:2,S").write_bytes(bytes(message))
        return folder

    def measure(self, commands: list[Command]) -> list[tuple[float, float]]:
        """Median processor and elapsed milliseconds. The commands take turns, and each starts with no index."""
        times: list[list[tuple[float, float]]] = [[] for _ in commands]
        for _ in range(ROUNDS):
            for command, taken in zip(commands, times, strict=True):
                shutil.rmtree(self.scratch / "index", ignore_errors=True)
                usage = run(command)
                taken.append((1000 * usage.cpu_seconds, 1000 * usage.seconds))
        return [(statistics.median(t[0] for t in taken), statistics.median(t[1] for t in taken)) for taken in times]


def pdftotext(pdfs: list[Path]) -> Command:
    return ["sh", "-c", 'for pdf; do pdftotext -q "$pdf" -; done; true', "sh", *map(str, pdfs)]


def measure_pdfs(bench: Bench, pdfs: list[Path]) -> list[Ratio]:
    progress("indexing the PDFs")
    build = bench.mailidx("build", str(bench.maildir("pdfs", [pdf.read_bytes() for pdf in pdfs])))
    (theirs, _), (ours, _) = bench.measure([pdftotext(pdfs), build])

    progress("searching")
    words = Counter(word for pdf in pdfs for word in sorted(set(re.findall(r"[a-z]{3,}", output(pdftotext([pdf]))))))
    if not words:
        sys.exit("these PDFs hold no words to search for")
    search = ["search", "--limit", str(HITS), f"content:{words.most_common(1)[0][0]}"]
    ids = output(bench.mailidx(*search, "--format", "ids")).split()
    if not ids:
        sys.exit(f"nothing found by: {' '.join(search)}")
    found = [pdfs[int(found_id.partition("@")[0])] for found_id in ids]
    times = median_ms({"ours": bench.mailidx(*search), "theirs": pdftotext(found)}, 3 * ROUNDS)
    return [
        Ratio(f"Processor time to index {len(pdfs)} PDFs, ms", ours, "pdftotext", theirs, 1.0),
        Ratio(f"First {len(found)} hits in PDFs, with snippets, ms", times["ours"], "pdftotext", times["theirs"], 0.5),
    ]


def measure_copies(bench: Bench, pdfs: list[Path]) -> Ratio:
    """A comment after its end makes a PDF another file with the same words, which has to be read again."""
    progress("indexing copies")
    timed = {pdf: run(pdftotext([pdf])).seconds / pdf.stat().st_size for pdf in pdfs if pdf.stat().st_size > 50_000}
    pdf = max(timed, key=timed.__getitem__, default=pdfs[0]).read_bytes()
    same = bench.maildir("same", [pdf] * COPIES)
    distinct = bench.maildir("distinct", [pdf + b"\n%%%d\n" % number for number in range(COPIES)])
    (once, _), (each, _) = bench.measure([bench.mailidx("build", str(folder)) for folder in (same, distinct)])
    return Ratio(
        f"Processor time to index one PDF {COPIES} times, ms", once, f"{COPIES} that differ in a byte", each, 0.5
    )


def measure_mail(bench: Bench, mail: Path) -> Ratio:
    progress(f"indexing {mail}")
    warm(mail)
    (_, read), (_, unread) = bench.measure([bench.mailidx("build", str(mail), attachments=on) for on in (True, False)])
    return Ratio(f"Build of {mail}, ms", read, "attachments = false", unread, 1.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pdfs", type=Path, help="a folder of PDFs")
    parser.add_argument("maildirs", type=Path, nargs="*", help="mail to index with and without its attachments")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    args = parser.parse_args()
    pdfs = [file for file in files_under(args.pdfs) if file.suffix.lower() == ".pdf"]
    if not pdfs:
        sys.exit(f"{args.pdfs} holds no PDF")
    if not shutil.which("pdftotext"):
        sys.exit("pdftotext is not installed; Debian has it in poppler-utils")

    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        bench = Bench(release_binary(args.binary), Path(folder))
        rows = [*measure_pdfs(bench, pdfs), measure_copies(bench, pdfs)]
        rows += [measure_mail(bench, mail) for mail in args.maildirs]

    report(rows)


if __name__ == "__main__":
    main()
