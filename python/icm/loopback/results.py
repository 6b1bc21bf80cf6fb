# SPDX-License-Identifier: GPL-3.0-or-later
"""What loopbacks counted, as curves and as files (docs/simulation.md)."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from .._support.captions import Conditions, captions
from .._support.files import read_versioned, write_csv, write_json
from .._support.valuables import RowKind
from .link import Modem, Tally
from .settings import Channel

KIND = "loopback results"
VERSION = 1
USUAL_CONDITIONS = ("icm modem", "ml", "64 carriers, prefix 16", "ideal radios", "1x1")
_COUNTS = [field.name for field in fields(Tally) if field.type is int]
_ROW = RowKind(
    ("mode", "conditions", "snr_db", "seed"),
    ("packets_sent", "bits", "bit_errors", "packets_delivered"),
)


@dataclass(frozen=True)
class Outcome:
    """Of one mode in one run."""

    tally: Tally
    snr_db: float
    seed: int
    conditions: Conditions

    @property
    def curve_key(self) -> Hashable:
        return self.tally.mode, *sorted(self.conditions.items())

    def record(self) -> dict[str, Any]:
        rates = ("ber", "packet_loss", "goodput", "mean_passes")
        return {
            **{name: value for name, value in asdict(self.tally).items() if name != "snr_sums"},
            **{name: getattr(self.tally, name) for name in rates},
            "antenna_snr_db": [round(snr, 3) for snr in self.tally.antenna_snr_db] or None,
            "snr_db": self.snr_db,
            "seed": self.seed,
            "conditions": dict(self.conditions),
        }


def outcomes_of(
    modem: Modem, channel: Channel, tallies: Sequence[Tally], packet_bytes: int, seed: int
) -> list[Outcome]:
    shared = {**channel.conditions(), "packets": f"{packet_bytes}-byte packets"}
    if channel.antennas.transmit > 1:
        shared["antennas"] += {"alamouti": " Alamouti", "cdd": " cyclic delay"}[modem.diversity]
    return [
        Outcome(tally, channel.snr_db, seed, {**shared, **modem.conditions(mode)})
        for mode, tally in zip(modem.modes, tallies, strict=True)
    ]


def merged(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Two runs with one seed are not independent, so only the longer is kept."""
    kept: dict[Hashable, Outcome] = {}
    for one in outcomes:
        key = one.curve_key, one.snr_db, one.seed
        if key not in kept or kept[key].tally.packets_sent <= one.tally.packets_sent:
            kept[key] = one
    return list(kept.values())


def labelled_curves(outcomes: Iterable[Outcome]) -> tuple[str, list[tuple[str, list[Outcome]]]]:
    """A title, and each curve with its label. Counts of several seeds are added."""
    by_key: dict[Hashable, dict[float, Outcome]] = {}
    for one in outcomes:
        curve = by_key.setdefault(one.curve_key, {})
        if earlier := curve.get(one.snr_db):
            sums = {n: getattr(one.tally, n) + getattr(earlier.tally, n) for n in _COUNTS}
            both = replace(one.tally, **sums)
            both.add_snrs(earlier.tally.snr_sums)
            if any(part.frames and not part.snr_sums for part in (one.tally, earlier.tally)):
                both.snr_sums = ()
            one = replace(one, tally=both)
        curve[one.snr_db] = one
    curves = [[curve[snr] for snr in sorted(curve)] for curve in by_key.values()]
    named = [(curve[0].tally.mode, curve[0].conditions) for curve in curves]
    title, labels = captions(named, USUAL_CONDITIONS)
    return title, list(zip(labels, curves, strict=True))


def save_json(path: str, outcomes: Sequence[Outcome], summary: dict[str, Any]) -> None:
    def holds(older: str) -> bool:
        return _ROW.holds(map(Outcome.record, outcomes), map(Outcome.record, load(older)))

    write_json(path, KIND, VERSION, summary, holds)


def save_csv(path: str, outcomes: Sequence[Outcome]) -> None:
    rows = [
        one.record()
        | {
            "antenna_snr_db": one.tally.antenna_snr_db[0] if one.tally.snr_sums else None,
            "conditions": "; ".join(one.conditions.values()),
            "version": VERSION,
            "second_antenna_snr_db": next(iter(one.tally.antenna_snr_db[1:]), None),
        }
        for one in outcomes
    ]
    write_csv(path, list(rows[0]) if rows else [], rows, _ROW)


def load(path: str) -> list[Outcome]:
    document = read_versioned(path, KIND, VERSION, edited=True)
    rows = document.get("schemes")
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError(f"{path}: schemes must be a list of objects")
    # Release 1.0.0 wrote one run, and nothing of its channel or code.
    earlier = {"passes": 0, "samples": 0, "conditions": {"channel": f"as run for {path}"}}
    earlier |= {name: document.get(name) for name in ("snr_db", "seed")}
    return [_checked(earlier | row, f"{path}: schemes[{i}]") for i, row in enumerate(rows)]


def _checked(row: dict[str, Any], place: str) -> Outcome:
    for name in (*_COUNTS, "seed"):
        if type(row.get(name)) not in (int, float) or row[name] < 0 or row[name] % 1 != 0:
            raise ValueError(f"{place}.{name} must be a whole number")
    if type(row["snr_db"]) not in (int, float) or not math.isfinite(row["snr_db"]):
        raise ValueError(f"{place}.snr_db must be a number")
    conditions = row["conditions"]
    if not isinstance(conditions, dict) or not all(
        isinstance(text, str) for text in (row.get("scheme"), *conditions.values())
    ):
        raise ValueError(f"{place} must have a scheme and conditions that are text")
    if row["packets_delivered"] > row["packets_sent"] or row["bit_errors"] > row["bits"]:
        raise ValueError(f"{place} has counts that contradict each other")
    counts: dict[str, Any] = {name: int(row[name]) for name in _COUNTS}
    tally = Tally(row["scheme"], mode=str(row.get("mode") or row["scheme"]), **counts)
    snrs_db = row.get("antenna_snr_db") or []
    if not isinstance(snrs_db, list) or not all(
        type(snr) in (int, float) and abs(snr) < 1000 and tally.frames for snr in snrs_db
    ):
        raise ValueError(f"{place}.antenna_snr_db must be a list of SNRs of frames that were read")
    tally.add_snrs([tally.frames * 10 ** (snr / 10) for snr in snrs_db])
    return Outcome(tally, row["snr_db"], int(row["seed"]), conditions)
