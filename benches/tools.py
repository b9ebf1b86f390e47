"""How to drive each program, with all of its files in a scratch folder."""

import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from measure import Command, output


@dataclass
class Tool:
    name: str
    index: Path
    build: Command
    count: Callable[[str], int]
    # Either is None where the program has no such output.
    all_paths: Callable[[str], Command] | None
    first_20: Callable[[str], Command] | None
    has_phrases: bool = True

    def command(self, *arguments: str) -> Command:
        """Another command of a mailidx, in place of `build MAIL`."""
        return [*self.build[:-2], *arguments]


def mailidx(binary: str, mail: Path, scratch: Path, config: Path = Path("/dev/null")) -> Tool:
    index = scratch / "mailidx"
    base = [binary, "--index", str(index), "--config", str(config)]
    return Tool(
        "mailidx",
        index,
        build=[*base, "build", str(mail)],
        count=lambda query: int(output([*base, "count", query])),
        all_paths=lambda query: [*base, "search", "--format", "files", query],
        first_20=lambda query: [*base, "search", "--limit", "20", query],
    )


def mairix(mail: Path, scratch: Path) -> Tool:
    index, settings = scratch / "mairix.db", scratch / "mairixrc"
    settings.write_text(f"base={mail.parent}\nmaildir={mail.name}...\nmfolder={scratch}/found\ndatabase={index}\n")
    base = ["mairix", "-f", str(settings)]

    def paths(query: str) -> Command:
        return [*base, "-r", *query.replace("from:", "f:").split()]

    return Tool("mairix", index, base, lambda query: len(output(paths(query)).splitlines()), paths, None, False)


def notmuch(mail: Path, scratch: Path) -> Tool:
    index, settings = scratch / "notmuch", scratch / "notmuch-config"
    index.mkdir(parents=True, exist_ok=True)
    settings.write_text(f"[database]\npath={index}\nmail_root={mail}\n")
    base = ["notmuch", f"--config={settings}"]
    return Tool(
        "notmuch",
        index,
        build=[*base, "new", "--quiet"],
        count=lambda query: int(output([*base, "count", query])),
        all_paths=None,
        first_20=lambda query: [*base, "search", "--limit", "20", query],
    )


def mu(mail: Path, scratch: Path) -> Tool:
    index = scratch / "mu"
    home = f"--muhome={index}"
    output(["mu", "init", home, f"--maildir={mail}"])
    return Tool(
        "mu",
        index,
        build=["mu", "index", "--quiet", home],
        count=lambda query: len(output(["mu", "find", home, "--fields=l", query]).splitlines()),
        all_paths=None,
        first_20=lambda query: ["mu", "find", home, "--maxnum=20", "--sortfield=date", "--reverse", query],
    )


PEERS = {"mairix": mairix, "mu": mu, "notmuch": notmuch}


def installed_peers(names: list[str], mail: Path, scratch: Path) -> list[Tool]:
    return [PEERS[name](mail, scratch) for name in names if shutil.which(name)]
