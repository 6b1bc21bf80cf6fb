# SPDX-License-Identifier: GPL-3.0-or-later
"""The results file, which a run also resumes from, and its CSV twin (docs/simulation.md)."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from .._support.files import read_versioned, write_json, write_text
from .point import COUNTS, Link, Point

KIND = "ber results"
VERSION = 2
_IDENTITY = ("fingerprint", "snr_db", "seed", *asdict(Link()))


def record(point: Point) -> dict[str, Any]:
    low, high = point.interval
    return {
        "scheme": point.scheme.name,
        "mode": point.name,
        "snr_db": point.snr_db,
        "ber": point.ber,
        "ber_low": low,
        "ber_high": high,
        "frame_loss": point.frame_loss,
        "mean_passes": point.mean_passes,
        "bits": point.bits,
        **{name: getattr(point, name) for name in COUNTS},
        **asdict(point.link),
        "iterations": None if point.link.coding == "none" else point.link.iterations,
        "seed": point.seed,
        "fingerprint": point.scheme.fingerprint,
    }


def identity(fields: dict[str, Any]) -> str:
    """What makes two records counts of the same thing."""
    return json.dumps(
        json.loads(json.dumps([fields.get(name) for name in _IDENTITY]), parse_int=float)
    )


def save_json(path: str, points: Sequence[Point], complete: bool, bits_per_second: float) -> None:
    records = [record(point) for point in points if point.blocks]
    write_json(
        path,
        KIND,
        VERSION,
        {"complete": complete, "bits_per_second": bits_per_second, "points": records},
    )


def is_unfinished(path: str) -> bool:
    try:
        return read_versioned(path, KIND, VERSION).get("complete") is False
    except (OSError, ValueError):
        return False


def read_records(path: str) -> list[dict[str, Any]]:
    document = read_versioned(path, KIND, VERSION)
    records = document.get("points")
    if not isinstance(records, list) or not all(isinstance(fields, dict) for fields in records):
        raise ValueError(f"{path}: points must be a list of objects")
    if document["version"] == 1:  # which gave each coded frame one pass
        for fields in records:
            is_coded = fields.get("coding") != "none"
            fields["iterations"] = 1 if is_coded else None
            fields["passes"] = fields.get("blocks") if is_coded else 0
    return records


def restore(path: str, points: Sequence[Point]) -> None:
    """Gives the points their saved counts. Refuses a file with work that they have no place for."""
    records = read_records(path)
    by_identity = {identity(record(point)): point for point in points}
    for index, fields in enumerate(records):
        if identity(fields) not in by_identity:
            raise ValueError(
                f"{path} holds {fields.get('scheme')} at {fields.get('snr_db')} dB with settings "
                "that this run does not have: give the same options, or another file"
            )
        for name in COUNTS:
            if type(fields.get(name)) is not int or fields[name] < 0:
                raise ValueError(f"{path}: points[{index}].{name} must be a whole number")
            setattr(by_identity[identity(fields)], name, fields[name])


def save_csv(path: str, points: Sequence[Point]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*record(points[0]), "version"], lineterminator="\n")
    writer.writeheader()
    for point in points:
        # A spreadsheet would run a codebook's name such as =x.json as a formula.
        quote = "'" if point.name.lstrip()[:1] in "=+-@" else ""
        cells = {
            "scheme": quote + point.scheme.name,
            "mode": quote + point.name,
            "taps": " ".join(map(str, point.link.taps)),
            "version": VERSION,
        }
        if point.blocks:
            writer.writerow(record(point) | cells)
    write_text(path, text.getvalue())
