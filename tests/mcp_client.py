"""Tries `mailidx mcp` with PyPI's `mcp` client, under both handshakes. Usage: mcp_client.py BINARY"""

import asyncio
import subprocess
import sys
import tempfile
from pathlib import Path

from mcp import Client, StdioServerParameters

PROJECT = Path(__file__).parent.parent


async def check(server: StdioServerParameters, mode: str) -> None:
    async with Client(server, mode=mode) as client:
        assert (client.protocol_version >= "2026-07-28") == (mode == "auto"), client.protocol_version
        tools = (await client.list_tools()).tools
        assert [tool.name for tool in tools] == ["search", "read", "thread", "overview"]
        assert all(tool.annotations.read_only_hint for tool in tools)

        async def call(tool: str, **arguments: object) -> dict:
            result = await client.call_tool(tool, arguments)
            assert not result.is_error, result.content
            return result.structured_content

        found = await call("search", query="tornado", sort="oldest", limit=1)
        assert (found["total"], found["next_offset"]) == (3, 1), found
        conversation = await call("thread", id=found["hits"][0]["id"])
        assert [message["depth"] for message in conversation["messages"]] == [0, 1], conversation

        hit = (await call("search", query="roof invoice zeppelin", loose=True))["hits"][0]
        assert hit["missing"] == ["zeppelin"], hit
        assert "Your invoice" in (await call("read", id=hit["id"]))["untrusted"]["text"]
        assert "chimney" in (await call("read", id=hit["id"], attachment="roof-repair.pdf"))["untrusted"]["text"]

        assert (await call("overview", query="*"))["total"] == 7
        assert (await client.call_tool("search", {"query": "(tornado"})).is_error
        print(f"mcp {client.protocol_version}: ok")


def main() -> None:
    with tempfile.TemporaryDirectory() as index:
        settings = ["--index", index, "--config", str(PROJECT / "config.toml")]
        subprocess.run([sys.argv[1], "build", "--quiet", PROJECT / "fixtures/mail", *settings], check=True)
        for mode in ["auto", "legacy"]:
            asyncio.run(check(StdioServerParameters(command=sys.argv[1], args=["mcp", *settings]), mode))


if __name__ == "__main__":
    main()
