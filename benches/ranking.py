#!/usr/bin/env python3
"""How often a search puts a described message in its first five, beside tantivy's BM25 (`pip install tantivy`)."""

import argparse
import email
import email.policy
import re
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import tantivy
from measure import files_under, output, progress, release_binary, run
from tools import Tool, mailidx

HITS = 10
# Gives the Message-IDs of the best hits.
Search = Callable[[str], list[str]]


def tantivy_search(maildir: Path, scratch: Path) -> Search:
    schema = tantivy.SchemaBuilder()
    schema.add_text_field("id", stored=True, tokenizer_name="raw")
    schema.add_text_field("text", tokenizer_name="en_stem", index_option="freq")
    index = tantivy.Index(schema.build(), path=str(scratch))
    writer = index.writer()
    for file in (file for file in files_under(maildir) if file.parent.name in ("cur", "new")):
        message = email.message_from_bytes(file.read_bytes(), policy=email.policy.compat32)
        parts = [part.get_payload(decode=True) for part in message.walk() if part.get_content_maintype() == "text"]
        texts = [str(message[name] or "") for name in ("subject", "from", "to")]
        texts += [part.decode("utf-8", "replace") for part in parts if isinstance(part, bytes)]
        writer.add_document(tantivy.Document(id=str(message["message-id"]).strip("<> \r\n"), text="\n".join(texts)))
    writer.commit()
    index.reload()
    searcher = index.searcher()

    def search(query: str) -> list[str]:
        words = " ".join(re.findall(r"\w+", query.lower()))
        hits = searcher.search(index.parse_query(words, ["text"]), HITS).hits
        return [searcher.doc(address)["id"][0] for _, address in hits]

    return search


def mailidx_search(tool: Tool, *flags: str) -> Search:
    return lambda query: output(tool.command("search", *flags, "--format", "ids", "-n", str(HITS), "--", query)).split()


def score(search: Search, cases: list[tuple[str, list[str]]]) -> str:
    ranks, seconds = [], []
    for query, right in cases:
        started = time.perf_counter()
        found = search(query)
        seconds.append(time.perf_counter() - started)
        ranks.append(next((rank for rank, hit in enumerate(found, 1) if hit in right), float("inf")))
    first_five = statistics.mean(rank <= 5 for rank in ranks)
    reciprocal = statistics.mean(1 / rank for rank in ranks)
    return f"{first_five:.1%} | {reciprocal:.3f} | {1000 * statistics.median(seconds):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maildir", type=Path, help="a Maildir, or a folder of them; it is only read")
    parser.add_argument("descriptions", type=Path, help="on each line a query, a tab, and the right Message-IDs")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    args = parser.parse_args()
    lines = (line.split("\t") for line in args.descriptions.read_text().splitlines())
    cases = [(query, right.split()) for query, right in lines]

    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        progress("building")
        tool = mailidx(release_binary(args.binary), args.maildir.resolve(), Path(folder))
        run(tool.build)
        searches = {
            "`search --loose`": mailidx_search(tool, "--loose"),
            "`search --sort relevance`": mailidx_search(tool, "--sort", "relevance"),
            "`search`, newest first": mailidx_search(tool),
            "tantivy's BM25, in one process": tantivy_search(args.maildir, Path(tempfile.mkdtemp(dir=folder))),
        }
        print("| | Lines | In the first five | Mean reciprocal rank | Median ms |\n|---|---|---:|---:|---:|")
        for name, search in searches.items():
            for half, chosen in ("odd", cases[::2]), ("even", cases[1::2]):
                print(f"| {name} | {half} | {score(search, chosen)} |", flush=True)


if __name__ == "__main__":
    main()
