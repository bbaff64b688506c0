"""Prints the tables of docs/benchmarks.md. Run it on an otherwise idle machine."""

import argparse
import platform
from pathlib import Path
from tempfile import TemporaryDirectory

import accuracy
import dates
import encoder_accuracy
import encoder_speed
import entities
import features
import few_labels
import file_growth
import general_rules
import labelling
import nesting
import psutil
import redaction
import scaling
import short_texts
import speed

PARTS = {
    "speed": speed.report,
    "ratios": speed.report_ratios,
    "short-texts": short_texts.report,
    "features": features.report,
    "opening": speed.report_opening,
    "growth": scaling.report,
    "file-growth": file_growth.report,
    "labels": scaling.report_labels,
    "accuracy": accuracy.report,
    "spacy": accuracy.report_spacy,
    "labelling": labelling.report,
    "few-labels": few_labels.report,
    "raw-loop": few_labels.report_loop,
    "general-rules": general_rules.report,
    "dates": dates.report,
    "entities": entities.report,
    "redaction": redaction.report,
    "redaction-speed": redaction.report_speed,
    "nesting": nesting.report,
    "nesting-encoder": nesting.report_encoder,
    "nesting-cost": nesting.report_loop,
    "encoder": encoder_accuracy.report,
    "unknown-labels": encoder_accuracy.report_unknown_labels,
    "encoder-cost": encoder_speed.report,
    "encoder-overhead": encoder_speed.report_overhead,
    "runtimes": encoder_speed.report_runtimes,
    "fine-tuning": encoder_speed.report_fine_tuning,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder of corpora that docs/benchmarks.md lists")
    parser.add_argument("--only", choices=PARTS, action="append", help="run this part alone; may be repeated")
    arguments = parser.parse_args()
    print(f"{psutil.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in arguments.only or PARTS:
        with TemporaryDirectory() as scratch:
            PARTS[name](arguments.corpora.resolve(), Path(scratch))


if __name__ == "__main__":
    main()
