"""Prints the tables of docs/benchmarks.md. Run it on an otherwise idle machine."""

import argparse
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

import accuracy
import psutil
import scaling
import speed

PARTS = {"speed": speed.report, "growth": scaling.report, "accuracy": accuracy.report, "spacy": accuracy.report_spacy}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds conll2003, conll2002, wnut17 and ieer")
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone; may be repeated")
    arguments = parser.parse_args()
    print(f"{psutil.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in arguments.only or PARTS:
        with TemporaryDirectory() as scratch:
            PARTS[name](arguments.corpora.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
