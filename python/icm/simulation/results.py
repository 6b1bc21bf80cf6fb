# SPDX-License-Identifier: GPL-3.0-or-later
"""The results file, which a run also resumes from, and its CSV twin (docs/simulation.md)."""

import json
import math
import os
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from .._support.files import read_versioned, write_csv, write_json
from ..modem import DEFAULT_ITERATIONS
from ..schemes import Scheme, mode
from .counts import COUNTS, Counts
from .link import Link
from .point import Point
from .responses import Responses, responses

KIND = "ber results"
VERSION = 2
_IDENTITY = (
    *("fingerprint", "snr_db", "seed", "channel", "k_factor", "taps", "h_error"),
    *("detector", "coding", "frame_bits", "snr_unit"),
)
_LATER_IDENTITY = ("delay_spread", "samp_rate", "responses_crc", "diversity")


class SavedPoint(Counts):
    """One that can be shown but not run, as when its codebook file has gone."""

    def __init__(self, fields: dict[str, Any], link: Link) -> None:
        self.link, self.snr_db, self.seed = link, float(fields["snr_db"]), fields["seed"]
        self.scheme_name, self.fingerprint = str(fields["scheme"]), fields["fingerprint"]
        code = f"@{link.coding}" if link.is_coded else ""
        self.name = str(fields.get("mode") or self.scheme_name + code)
        self.block_bits = fields["bits"] // fields["blocks"]
        self.block_subcarriers = (fields.get("subcarriers") or 0) // fields["blocks"]
        vars(self).update({name: fields[name] for name in COUNTS})


def record(point: Counts) -> dict[str, Any]:
    return {
        "scheme": point.scheme_name,
        "snr_db": point.snr_db,
        "ber": point.ber,
        **dict(zip(("ber_low", "ber_high"), point.interval, strict=True)),
        "bits": point.bits,
        **{name: getattr(point, name) for name in COUNTS},
        **point.link.record(),
        "seed": point.seed,
        "fingerprint": point.fingerprint,
        "mode": point.name,
        "frame_loss": point.frame_loss,
        **dict(zip(("loss_low", "loss_high"), point.loss_interval, strict=True)),
        "goodput": point.goodput,
        "mean_passes": point.mean_passes,
        "subcarriers": point.blocks * point.block_subcarriers or None,
    }


def identity(fields: dict[str, Any]) -> str:
    """Names a record's work. For what version 1 could run, it is the name that that gave."""
    values = [fields.get(name) for name in _IDENTITY]
    values += [fields[name] for name in _LATER_IDENTITY if fields.get(name) is not None]
    usual: dict[str, tuple[Any, ...]] = {
        "antennas": (None, "1x1"),
        "iterations": (None, 1, DEFAULT_ITERATIONS),
        "frames": (None, fields.get("coding") != "none"),
    }
    values += [fields[name] for name, left_out in usual.items() if fields.get(name) not in left_out]
    return json.dumps(json.loads(json.dumps(values), parse_int=float))


def point_key(point: Counts) -> Hashable:
    """Equal for two counts of the same random draws."""
    return point.fingerprint, point.link.key, point.snr_db, point.seed


def merged(points: Iterable[Counts]) -> list[Counts]:
    """Of two counts of the same draws, one holds the other, so only the larger is kept."""
    kept: dict[Hashable, Counts] = {}
    for point in points:
        key = point_key(point)
        if key not in kept or kept[key].blocks <= point.blocks:
            kept[key] = point
    return list(kept.values())


def save(path: str | os.PathLike[str], points: Sequence[Counts]) -> None:
    """As JSON, which `load` and `icm_ber.py --load` read, or as CSV if the name ends so."""
    if os.fspath(path).lower().endswith(".csv"):
        save_csv(os.fspath(path), points)
    else:
        save_json(os.fspath(path), points, True, math.nan)


def save_json(path: str, points: Sequence[Counts], complete: bool, bits_per_second: float) -> None:
    records = [record(point) for point in points if point.blocks]
    write_json(
        path,
        KIND,
        VERSION,
        {"complete": complete, "bits_per_second": bits_per_second, "points": records},
    )


def save_csv(path: str, points: Sequence[Counts]) -> None:
    rows = [
        record(point) | {"taps": " ".join(map(str, point.link.taps)), "version": VERSION}
        for point in points
    ]
    write_csv(path, list(rows[0]) if rows else [], [row for row in rows if row["blocks"]])


def is_unfinished(path: str) -> bool:
    try:
        return read_versioned(path, KIND, VERSION).get("complete") is False
    except (OSError, ValueError):
        return False


def load(*paths: str | os.PathLike[str]) -> list[Counts]:
    """The points of results files. Those whose schemes and channels are at hand are Points."""
    saved = merged(point for path in paths for point in read(os.fspath(path)))
    find_scheme, find_responses = lru_cache(_scheme_at_hand), lru_cache(_responses_at_hand)
    points: list[Counts] = []
    for one in saved:
        link = one.link
        if isinstance(link.responses, Responses):
            link = replace(link, responses=find_responses(link.responses))
        scheme = find_scheme(one.fingerprint, one.scheme_name, one.name)
        if scheme is not None and link.can_run:
            counts = {name: getattr(one, name) for name in COUNTS}
            point = Point(scheme, link, one.snr_db, one.seed, name=one.name, **counts)
            points.append(point if point.block_bits == one.block_bits else one)
        else:
            points.append(one)
    return points


def _scheme_at_hand(fingerprint: int, *names: str) -> Scheme | None:
    for name in names:
        with suppress(ValueError, OSError):
            if (scheme := mode(name).scheme).fingerprint == fingerprint:
                return scheme
    return None


def _responses_at_hand(named: Responses) -> Responses:
    with suppress(ValueError, OSError):
        if (found := responses(named.name)) == named:
            return found
    return named


def read(path: str) -> list[SavedPoint]:
    document = read_versioned(path, KIND, VERSION, edited=True)
    records = document.get("points")
    if not isinstance(records, list) or not all(isinstance(fields, dict) for fields in records):
        raise ValueError(f"{path}: points must be a list of objects")
    if document["version"] == 1:  # which gave each coded frame one pass
        for fields in records:
            passes = 0 if fields.get("coding") == "none" else fields.get("blocks")
            fields.update(iterations=1, passes=passes)
    return [_checked(fields, f"{path}: points[{i}]") for i, fields in enumerate(records)]


def _checked(fields: dict[str, Any], place: str) -> SavedPoint:
    for name in (*COUNTS, "bits", "seed", "fingerprint"):
        if type(fields.get(name)) is float and fields[name].is_integer():
            fields[name] = int(fields[name])
        if type(fields.get(name)) is not int or fields[name] < 0:
            raise ValueError(f"{place}.{name} must be a whole number")
    for name in ("scheme", *_IDENTITY):
        if fields.get(name) is None:
            raise ValueError(f"{place}.{name} is missing")
    if type(fields["snr_db"]) not in (int, float) or not math.isfinite(fields["snr_db"]):
        raise ValueError(f"{place}.snr_db must be a number")
    blocks, bits, errors = fields["blocks"], fields["bits"], fields["bit_errors"]
    if not (
        0 < blocks <= bits and fields["block_errors"] <= min(blocks, errors) and errors <= bits
    ):
        raise ValueError(f"{place} has counts that contradict each other")
    try:
        link = Link.from_record(fields)
        hash(link.key)
        link.conditions()
        return SavedPoint(fields, link)
    except (ValueError, TypeError, KeyError) as error:
        raise ValueError(f"{place} has a bad setting: {error}") from None


def take_counts(points: Sequence[Point], saved: Iterable[Counts]) -> list[Counts]:
    """Gives the points the saved counts that go further. Returns the rest of what was saved."""
    by_key, others = {point_key(point): point for point in points}, []
    for one in saved:
        point = by_key.get(point_key(one))
        if point is None:
            others.append(one)
        elif point.blocks < one.blocks:
            vars(point).update({name: getattr(one, name) for name in COUNTS})
    return others


def restore(path: str, points: Sequence[Point], others: Sequence[Counts] = ()) -> None:
    """Gives the points their saved counts. Refuses a file with work that neither they nor the
    `others` have a place for."""
    known = set(map(point_key, others))
    for one in take_counts(points, read(path)):
        if point_key(one) not in known:
            raise ValueError(
                f"{path} holds {one.name} at {one.snr_db:g} dB with settings that this run does "
                f"not have: give the same options, or another file, or --load {path} to keep it"
            )
