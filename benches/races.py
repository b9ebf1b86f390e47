#!/usr/bin/env python3
"""Checks a change for speed: times builds, phrases, wide queries and a cold cache beside an earlier mailidx."""

import argparse
import base64
import os
import random
import re
import shutil
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from measure import Command, files_under, median_ms, megabytes, progress, release_binary, run, warm
from peers import DRAWN_PHRASES, choose_queries, draw_phrases, total_ms
from tools import Tool, mailidx

ROUNDS, COLD_ROUNDS, BUILD_ROUNDS = 15, 5, 3
BLOCKS, BLOCK_BYTES = 40, 200_000
# What was measured, our figure, what it is set against, and that one's figure.
Row = tuple[str, float, str, float]


class Race:
    def __init__(self, binary: str, earlier: str, mail: Path, scratch: Path) -> None:
        self.mail, self.scratch = mail, scratch
        self.messages = [file for file in files_under(mail) if file.parent.name in ("cur", "new")]
        if not self.messages:
            sys.exit(f"{mail} has no messages in a cur or new folder; name a Maildir")
        self.ours, self.earlier = mailidx(binary, mail, scratch / "ours"), mailidx(earlier, mail, scratch / "earlier")

    def side_by_side(self, title: str, *arguments: str) -> Row:
        times = median_ms({"ours": self.ours.command(*arguments), "earlier": self.earlier.command(*arguments)}, ROUNDS)
        return f"{title}, ms", times["ours"], "earlier", times["earlier"]

    def builds(self, cold: bool) -> list[Row]:
        progress(f"building on a {'cold' if cold else 'warm'} cache")
        usages = []
        for tool in [self.ours, self.earlier] * BUILD_ROUNDS:
            shutil.rmtree(tool.index, ignore_errors=True)
            evict(self.messages) if cold else warm(self.mail)
            usages.append(run(tool.build))
        ours, earlier = (statistics.median(usage.seconds for usage in usages[turn::2]) for turn in (0, 1))
        if cold:
            return [("Build on a cold cache, s", ours, "earlier", earlier)]
        return [
            ("Build, s", ours, "earlier", earlier),
            ("Peak memory of the build, MB", usages[0].peak_mb, "earlier", usages[1].peak_mb),
            ("Index, MB", megabytes(self.ours.index), "earlier", megabytes(self.earlier.index)),
        ]

    def reading(self, words: dict[str, str], phrases: dict[str, str]) -> list[Row]:
        progress("searching")
        rare = phrases["rare phrase of common words"]
        counted = ['"thank you"', "+meetings", rare, "2.0.1"]
        return [
            self.side_by_side(f"First 20 of the rare `{words['rare']}`", "search", "--limit", "20", words["rare"]),
            self.side_by_side(f"Count the rare `{words['rare']}`", "count", words["rare"]),
            self.side_by_side(f"Count `{words['middling']}`", "count", words["middling"]),
            *(self.side_by_side(f"Count `{query}`", "count", query) for query in counted),
            self.side_by_side(f"First 20 of `{rare}`", "search", "--limit", "20", rare),
        ]

    def wide(self) -> list[Row]:
        domains = [re.findall(rb"(?im)^to:.*?(@[\w.-]+)", file.read_bytes())[:1] for file in self.sample(500)]
        domain = statistics.mode(found[0].lower().decode() for found in domains if found)
        rows = [self.side_by_side("`contacts j`", "contacts", "j")]
        for query in "s*", f"to:{domain}", "meetnig~":
            rows.append(self.side_by_side(f"First 20 of `{query}`", "search", "--limit", "20", query))
            rows.append(self.side_by_side(f"Count `{query}`", "count", query))
        for query in "*tion*", "/tornado(es)?/", r"/invoice \d+/":
            times = median_ms({"ours": first_20(self.ours, query), "earlier": first_20(self.earlier, "s*")}, ROUNDS)
            rows.append((f"First 20 of `{query}`, ms", times["ours"], "earlier, for `s*`", times["earlier"]))
        return rows

    def cold_phrase(self, phrase: str) -> Row:
        progress("searching on a cold cache")
        seconds = []
        for tool in [self.ours, self.earlier] * COLD_ROUNDS:
            evict(self.messages + files_under(tool.index))
            seconds.append(run(first_20(tool, phrase), may_find_nothing=True).seconds)
        ours, earlier = (1000 * statistics.median(seconds[turn::2]) for turn in (0, 1))
        return f"First 20 of `{phrase}` on a cold cache, ms", ours, "earlier", earlier

    def drawn_phrases(self) -> Row:
        progress("searching for drawn phrases")
        totals = total_ms([self.ours, replace(self.earlier, name="earlier")], draw_phrases(self.messages))
        return f"{DRAWN_PHRASES}, ms in all", totals[self.ours.name], "earlier", totals["earlier"]

    def encrypted(self, words: dict[str, str]) -> list[Row]:
        index = Path(shutil.copytree(self.ours.index, self.scratch / "encrypted"))
        base = [self.ours.build[0], "--config", "/dev/null", "--index", str(index), "--key-file", f"{index}.key"]
        run([*base, "encrypt"])
        rows = [("Encrypted index, MB", megabytes(index), "plain", megabytes(self.ours.index))]
        for word in words["rare"], words["middling"], words["very common"]:
            times = median_ms({"plain": first_20(self.ours, word), "ours": [*base, "search", "-n", "20", word]}, ROUNDS)
            rows.append((f"First 20 of `{word}`, encrypted, ms", times["ours"], "plain", times["plain"]))
        return rows

    def pasted_blocks(self) -> Row:
        """Base64 as it is pasted, quoted in a reply, and armoured by PGP."""
        folder, chance = self.scratch / "pasted", random.Random(3)
        (folder / "cur").mkdir(parents=True)
        for number in range(BLOCKS):
            lines = base64.encodebytes(chance.randbytes(BLOCK_BYTES * 3 // 4)).decode().splitlines()
            armoured = ["-----BEGIN PGP MESSAGE-----", "", *lines, "-----END PGP MESSAGE-----"]
            body = "\n".join([lines, [f"> {line}" for line in lines], armoured][number % 3])
            (folder / "cur" / f"{number}").write_text(f"Subject: data {number}\n\nHere it is.\n\n{body}\n\nThanks\n")
        tool = mailidx(self.ours.build[0], self.mail, self.scratch / "with-pasted")
        run([*tool.build, str(folder)])
        return f"Index with {BLOCKS} pasted blocks, MB", megabytes(tool.index), "without", megabytes(self.ours.index)

    def sample(self, count: int) -> list[Path]:
        return random.Random(1).sample(self.messages, min(count, len(self.messages)))


def first_20(tool: Tool, query: str) -> Command:
    assert tool.first_20
    return tool.first_20(query)


def evict(files: list[Path]) -> None:
    """Drops the files from the page cache."""
    os.sync()
    for file in files:
        with file.open("rb") as stream:
            os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def main() -> None:
    parts = ["builds", "queries", "phrases", "encrypted", "pasted", "cold"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maildir", type=Path, help="a Maildir, or a folder of them; it is only read")
    parser.add_argument("earlier", type=Path, help="the binary of an earlier release")
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()

    rows: list[Row] = []
    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        mail = args.maildir.resolve()
        race = Race(release_binary(args.binary), str(args.earlier.resolve()), mail, Path(folder))
        if "builds" in args.only:
            rows += race.builds(cold=False)
        warm(mail)
        run(race.ours.build)
        run(race.earlier.build)
        words, phrases = choose_queries(race.messages, race.earlier)
        if "queries" in args.only:
            rows += race.reading(words, phrases) + race.wide()
        if "phrases" in args.only:
            rows.append(race.drawn_phrases())
        if "encrypted" in args.only:
            rows += race.encrypted(words)
        if "pasted" in args.only:
            rows.append(race.pasted_blocks())
        if "cold" in args.only:
            rows += [race.cold_phrase(phrases["rare phrase of common words"]), *race.builds(cold=True)]

    print("| | mailidx | Against | | Ratio |\n|---|---:|---|---:|---:|")
    for title, ours, rival, theirs in rows:
        print(f"| {title} | {ours:,.1f} | {rival} | {theirs:,.1f} | {ours / theirs:.3g} |")


if __name__ == "__main__":
    main()
