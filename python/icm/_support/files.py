# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes results without risk to what was there, and reads JSON as people save it."""

import csv
import errno
import io
import json
import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

MAX_JSON_BYTES = 64 << 20
_STRING = r'("(?:[^"\\\n]|\\.)*"?)'


def check_writable(path: str) -> None:
    """Raises now the error that writing `path` would raise after the work is done."""
    target = Path(path)
    if path == "-":
        return
    if target.is_dir():
        problem = errno.EISDIR
    elif not target.parent.is_dir():
        problem = errno.ENOENT
    elif not os.access(target if target.exists() else target.parent, os.W_OK):
        problem = errno.EACCES
    else:
        return
    raise OSError(problem, os.strerror(problem), path)


def write_text(path: str, text: str) -> None:
    """Replaces a file in one step. `-` is standard output."""
    if path == "-":
        sys.stdout.write(text)
        return
    target = Path(path)
    in_place = target.exists() and (not target.is_file() or target.is_symlink())
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8")
        if not in_place:
            draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from error
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)


def write_json(path: str, kind: str, version: int, content: dict[str, Any]) -> None:
    """Writes `content` under the format's name and version. What is not finite becomes null."""
    document = {"format": f"gr-icm {kind}", "version": version, **content}
    write_text(path, json.dumps(_finite(document), indent=2) + "\n")


def write_csv(path: str, columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> None:
    """What is None or not finite is left empty."""

    def cell(value: Any) -> Any:
        # A spreadsheet would run a codebook's name such as =x.json as a formula.
        is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else _finite(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([columns, *([cell(row[name]) for name in columns] for row in rows)])
    write_text(path, text.getvalue())


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def parse_json(data: bytes, name: str) -> Any:
    """Takes UTF-8, -16 or -32, with or without a byte-order mark. Raises ValueError."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        for key, value in pairs:
            if fields.setdefault(key, value) is not value and fields[key] != value:
                raise ValueError(f"{name}: {key} is given twice, with different values")
        return fields

    if len(data) > MAX_JSON_BYTES:
        raise ValueError(f"{name}: larger than {MAX_JSON_BYTES >> 20} MB")
    try:
        return json.loads(data, object_pairs_hook=without_repeats)
    except UnicodeDecodeError as error:
        raise ValueError(f"{name}: byte {error.start} is not UTF-8: save it as UTF-8") from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{name}: not JSON at {place}: {error.msg}") from None
    except RecursionError:
        raise ValueError(f"{name}: nested too deeply") from None


def _mended(data: bytes) -> bytes:
    """Without comments, last commas, and what an editor's code page did to free text."""
    text = data.decode(json.detect_encoding(data), "replace")
    for slip in (r"(?://|#)[^\n]*", r",(?=\s*[]}])"):
        text = re.sub(f"{_STRING}|{slip}", lambda found: found[1] or "", text)
    return text.encode()


def read_json(path: str | Path, edited: bool = False) -> Any:
    """`edited` forgives what people leave in a file by hand, where that cannot change a value."""
    with open(path, "rb") as file:
        data = file.read(MAX_JSON_BYTES + 1)
    return parse_json(_mended(data) if edited and len(data) <= MAX_JSON_BYTES else data, str(path))


def read_versioned(
    path: str | Path, kind: str, version: int, edited: bool = False
) -> dict[str, Any]:
    """Reads what write_json wrote, in `version` or an earlier one."""
    document = read_json(path, edited)
    if not isinstance(document, dict) or document.get("format") != f"gr-icm {kind}":
        raise ValueError(f'{path}: format must be "gr-icm {kind}"')
    found = document.get("version")
    if isinstance(found, bool) or found not in range(1, version + 1):
        known = "version 1" if version == 1 else f"versions 1 to {version}"
        raise ValueError(f"{path}: version is {found!r}, and this gr-icm reads {known}")
    return document
