#!/usr/bin/env python3
"""Measures mailidx beside whichever of mairix, mu and notmuch are installed, on a copy of a Maildir."""

import argparse
import random
import re
import shutil
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import chart
from chart import Figures
from measure import files_under, median_ms, megabytes, progress, release_binary, run, warm
from tools import PEERS, Tool, installed_peers, mailidx

SIZE, BUILD, PEAK = "Index, MB", "Build, s", "Peak memory of the build, MB"
ALL_PATHS, FIRST_20 = "All paths, ms", "First 20 results, ms"
ROUNDS = 21
PHRASES = 100
DRAWN_PHRASES = f"First 20 of {PHRASES} drawn phrases"


def choose_queries(messages: list[Path], ours: Tool) -> tuple[dict[str, str], dict[str, str]]:
    """Gives the word queries and the phrases. The same mail always gives the same ones."""
    words: Counter[str] = Counter()
    pairs: Counter[str] = Counter()
    senders: Counter[str] = Counter()
    for file in random.Random(0).sample(messages, min(2000, len(messages))):
        head, _, body = file.read_bytes().decode("latin-1").lower().replace("\r", "").partition("\n\n")
        words.update(sorted(set(re.findall(r"(?<= )[a-z]{3,12}(?= )", body)) - {"and", "not", "xor", "near"}))
        pairs.update(sorted(set(re.findall(r" ([a-z]{5,12} [a-z]{3,12}) ", body))))
        senders.update(re.findall(r"(?m)^from:.*?([a-z]{3,})@", head)[:1])
    if len(words) < 100 or not pairs or not senders:
        sys.exit("too little plain text in this Maildir to choose queries from")

    def nearest(seen: Counter[str], share: float, spell: str = "{}") -> list[str]:
        """Those found in about this share of the messages, nearest first."""
        likely = sorted(seen, key=lambda text: abs(seen[text] / min(2000, len(messages)) - share))[:30]
        return sorted(likely, key=lambda text: abs(ours.count(spell.format(text)) / len(messages) - share))

    first, second = nearest(words, 0.15)[:2]
    queries = {
        "rare": nearest(words, 0.0005)[0],
        "middling": nearest(words, 0.03)[0],
        "very common": words.most_common(1)[0][0],
        "two words": f"{first} {second}",
        "sender": "from:" + nearest(senders, 0.01, "from:{}")[0],
    }
    phrases = {
        "common phrase": nearest(pairs, 0.03, '"{}"')[0],
        "rare phrase": nearest(pairs, 0.0002, '"{}"')[0],
        "rare phrase of common words": f"{first} {second}",
    }
    return queries, {kind: f'"{phrase}"' for kind, phrase in phrases.items()}


def draw_phrases(messages: list[Path]) -> list[str]:
    """Two to four words that follow each other on a line of a body, from messages drawn at random."""
    chance, phrases = random.Random(2), []
    for file in chance.sample(messages, min(10 * PHRASES, len(messages))):
        body = file.read_bytes().decode("latin-1").lower().replace("\r", "").partition("\n\n")[2]
        runs = re.findall(rf"(?<= )(?:[a-z]+ ){{{chance.randint(2, 4)}}}", body)
        if runs:
            phrases.append(f'"{chance.choice(runs).strip()}"')
    return phrases[:PHRASES]


def total_ms(tools: list[Tool], queries: list[str]) -> dict[str, float]:
    """For the first 20 results of each query."""
    times = [median_ms({tool.name: tool.first_20(query) for tool in tools if tool.first_20}, 3) for query in queries]
    return {name: sum(each[name] for each in times) for name in times[0]}


def measure_builds(tools: list[Tool], mail: Path) -> Figures:
    figures: Figures = {SIZE: {}, BUILD: {}, PEAK: {}}
    for tool in tools:
        progress(f"building with {tool.name}")
        warm(mail)
        usage = run(tool.build)
        for measure, value in (SIZE, megabytes(tool.index)), (BUILD, usage.seconds), (PEAK, usage.peak_mb):
            figures[measure][tool.name] = value
    return figures


def measure_queries(tools: list[Tool], messages: list[Path]) -> tuple[Figures, Figures]:
    """Gives the times, and the hits behind each."""
    progress("searching")
    queries, phrases = choose_queries(messages, tools[0])
    figures: Figures = {}
    hits: Figures = {}
    kinds = [
        (ALL_PATHS, queries, {tool.name: tool.all_paths for tool in tools}),
        (FIRST_20, queries, {tool.name: tool.first_20 for tool in tools}),
        ("First 20, ms", phrases, {tool.name: tool.first_20 for tool in tools}),
    ]
    for title, chosen, commands in kinds:
        able = [tool for tool in tools if commands[tool.name]]
        rows = {f"{title}: {kind} `{query}`": query for kind, query in chosen.items()}
        for row, query in rows.items():
            figures[row] = median_ms({name: make(query) for name, make in commands.items() if make}, ROUNDS)
            hits[row] = {tool.name: tool.count(query) for tool in able}
        if chosen is queries:
            figures[title] = {t.name: statistics.geometric_mean(figures[row][t.name] for row in rows) for t in able}
    figures[f"{DRAWN_PHRASES}, ms in all"] = total_ms(tools, draw_phrases(messages))
    for kind, query in phrases.items():
        row = figures[f"Count, ms: {kind}"] = {}
        for tool in (tool for tool in tools if tool.has_phrases):
            started = time.perf_counter()
            tool.count(query)
            row[tool.name] = 1000 * (time.perf_counter() - started)
    return figures, hits


def measure_updates(tools: list[Tool], messages: list[Path]) -> Figures:
    """New mail arrives in the largest folder, as it does in an inbox."""
    progress("updating")
    inbox = Counter(file.parent.parent for file in messages).most_common(1)[0][0] / "new"
    inbox.mkdir(exist_ok=True)
    unchanged = median_ms({tool.name: tool.build for tool in tools}, 7)
    times: dict[str, list[float]] = {tool.name: [] for tool in tools}
    for delivery in range(5):
        for n in range(10 * delivery, 10 * delivery + 10):
            old = re.sub(rb"(?im)^message-id:", b"X-Old-ID:", messages[n % len(messages)].read_bytes())
            (inbox / f"{int(time.time())}.{n}.bench").write_bytes(b"Message-ID: <%d@bench.example>\n" % n + old)
        # The peers compare times in whole seconds.
        time.sleep(1.1)
        for tool in tools:
            times[tool.name].append(1000 * run(tool.build).seconds)
    ten_new = {name: statistics.median(values) for name, values in times.items()}
    return {"Update with nothing new, ms": unchanged, "Update with 10 new messages, ms": ten_new}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maildir", type=Path, help="a Maildir, or a folder of them; it is only read")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--binary", type=Path, help="the mailidx to measure (default: build it)")
    parser.add_argument("--svg", type=Path, help="also write the chart to this file")
    args = parser.parse_args()
    if not args.maildir.is_dir():
        sys.exit(f"{args.maildir} is not a folder; name a Maildir")
    binary = release_binary(args.binary)

    with tempfile.TemporaryDirectory(prefix="mailidx-bench-") as folder:
        scratch = Path(folder)
        progress(f"copying the mail to {scratch}")
        mail = Path(shutil.copytree(args.maildir, scratch / "mail", ignore=shutil.ignore_patterns(".notmuch")))
        messages = [file for file in files_under(mail) if file.parent.name in ("cur", "new")]
        if not messages:
            sys.exit(f"{args.maildir} has no messages in a cur or new folder; name a Maildir")
        tools = [mailidx(binary, mail, scratch), *installed_peers(args.peers, mail, scratch)]
        figures = measure_builds(tools, mail)
        warm(mail)
        query_times, hits = measure_queries(tools, messages)
        figures |= measure_updates(tools, messages) | query_times
        print(f"{len(messages):,} messages, {megabytes(mail):,.0f} MB. Hits are in brackets.\n")

    print(chart.table(figures, [tool.name for tool in tools], hits) + "\n")
    headline = {measure: figures[measure] for measure in (SIZE, BUILD, PEAK, FIRST_20)}
    print(chart.bars(headline))
    if args.svg:
        args.svg.write_text(chart.svg(headline))


if __name__ == "__main__":
    main()
