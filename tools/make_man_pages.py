#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes docs/man, or another folder, from the apps' own options. Run it under tools/run."""

import argparse
import importlib
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
APPS = sorted(path.stem.removeprefix("icm_") for path in ROOT.glob("apps/icm_*.py"))


def roff(text: str) -> str:
    return "\\&" + " ".join(text.split()).replace("\\", "\\e").replace("-", "\\-")


def option(action: argparse.Action) -> Iterator[str]:
    value = "|".join(map(str, action.choices or [])) or action.metavar or action.dest.upper()
    value = "" if action.nargs == 0 else f" [{value}]" if action.nargs == "?" else f" {value}"
    yield ".TP"
    yield f"\\fB{roff(', '.join(action.option_strings))}\\fI{value}\\fR"
    yield roff((action.help or "") % vars(action))


def page(parser: argparse.ArgumentParser) -> Iterator[str]:
    yield f'.TH {parser.prog.upper()} 1 "" gr-icm "User Commands"'
    yield f".SH NAME\n{parser.prog} \\- {roff(parser.description or '')}"
    yield f".SH SYNOPSIS\n.B {parser.prog}\n[\\fIoptions\\fR]"
    for group in parser._action_groups:
        if group._group_actions:
            yield f".SH {str(group.title).upper()}"
        for action in group._group_actions:
            yield from option(action)
    yield ".SH EXIT STATUS"
    yield "0 on success, 2 for a bad option or input, and others for a failure or interruption."
    others = ", ".join(f"icm_{app}.py(1)" for app in APPS if f"icm_{app}.py" != parser.prog)
    yield f".SH SEE ALSO\n{others}, and the manual in share/doc/gr\\-icm."


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else ROOT / "docs/man"
    for app in APPS:
        parser = importlib.import_module(f"gnuradio.icm.cli.{app}").parser()
        (folder / f"{parser.prog}.1").write_text("\n".join(page(parser)) + "\n")


if __name__ == "__main__":
    main()
