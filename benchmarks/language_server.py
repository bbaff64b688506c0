"""Times the language server on a small rule file, on 1,000 rules, and on rules with a list of a million entries.

    python benchmarks/language_server.py [--entries N]

Times are the processor seconds of the real server, which pygls's client drives. `open` includes its late imports.
A key at the top adds a line, and so moves every rule.
"""

import argparse
import asyncio
import json
from collections.abc import Awaitable
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from lsprotocol import types
from measuring import RULEWRIGHT
from pygls.lsp.client import LanguageClient

RULE = """WordClass: Cue# { cue# "far cue #" no.# }
Rule: Found# prefer PLACE {
  : [wc=Cue#] "of"? < [cl=Capital & !wc=Towns]{1,3} >
  : < [wc=Towns] as town > "," /[A-Z]{2}-#/
  Set: town = "{town}"
  Yes: "Past cue# of <Norvik> we went."
}
"""


def written(folder: Path, rules: int, entries: int) -> Path:
    towns = (f"{('St. ', 'Old ', '')[number % 3]}Olm{number}" for number in range(entries))
    (folder / "towns.txt").write_text("\n".join(towns), encoding="utf-8")
    text = "".join(RULE.replace("#", str(number)) for number in range(rules))
    (folder / "main.rules").write_text(f'WordClass: Towns from "towns.txt"\n{text}', encoding="utf-8")
    return folder / "main.rules"


async def times_for(path: Path) -> dict[str, float]:
    client, published = LanguageClient("benchmark", "1"), asyncio.Queue[object]()
    client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: published.put_nowait(params))
    await client.start_io(*RULEWRIGHT, "lsp")
    await client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
    (server,), text, times = psutil.Process().children(), path.read_text(encoding="utf-8"), {}

    async def timed(name: str, answer: Awaitable[object]) -> None:
        before = sum(server.cpu_times()[:2])
        await answer
        times[name] = round(sum(server.cpu_times()[:2]) - before, 2)

    document = types.TextDocumentIdentifier(path.as_uri())
    client.text_document_did_open(types.DidOpenTextDocumentParams(types.TextDocumentItem(document.uri, "", 0, text)))
    await timed("open", published.get())
    for version, (name, edited) in enumerate({"key at the end": text + "\n", "key at the top": "\n" + text}.items(), 1):
        change = [types.TextDocumentContentChangeWholeDocument(edited)]
        named = types.VersionedTextDocumentIdentifier(version, document.uri)
        client.text_document_did_change(types.DidChangeTextDocumentParams(named, change))
        await timed(name, published.get())
    # On `Towns`, in the last rule.
    at = {"text_document": document, "position": types.Position(text.count("\n") - 3, 12)}
    requests = {
        "completion": types.CompletionParams(**at),
        "hover": types.HoverParams(**at),
        "definition": types.DefinitionParams(**at),
        "rename": types.RenameParams(**at, new_name="Cities"),
        "documentSymbol": types.DocumentSymbolParams(document),
        "semanticTokens/full": types.SemanticTokensParams(document),
        "formatting": types.DocumentFormattingParams(document, types.FormattingOptions(2, True)),
    }
    for name, params in requests.items():
        await timed(name, client.protocol.send_request_async(f"textDocument/{name}", params))
    await client.shutdown_async(None)
    client.exit(None)
    await client.stop()
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the language server.")
    parser.add_argument("--entries", type=int, default=1_000_000, help="of the long list")
    sizes = {"small": (10, 100), "1,000 rules": (1_000, 100), "long list": (10, parser.parse_args().entries)}
    for name, size in sizes.items():
        with TemporaryDirectory() as folder:
            print(name, json.dumps(asyncio.run(times_for(written(Path(folder), *size)))), flush=True)


if __name__ == "__main__":
    main()
