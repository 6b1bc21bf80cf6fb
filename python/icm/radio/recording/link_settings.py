# SPDX-License-Identifier: GPL-3.0-or-later
"""What both ends must agree on, and its form in a recording."""

from dataclasses import asdict, dataclass
from typing import Any

from ...schemes import Codebook, Scheme

VERSION = 1


@dataclass(frozen=True)
class LinkSettings:
    schemes: tuple[Scheme, ...]
    fft_len: int
    cp_len: int
    seed: int

    def to_json(self) -> dict[str, Any]:
        return {
            "version": VERSION,
            "fft_len": self.fft_len,
            "cp_len": self.cp_len,
            "seed": self.seed,
            "schemes": [_codebook_json(scheme.codebook) for scheme in self.schemes],
        }


def _codebook_json(book: Codebook) -> dict[str, Any]:
    alphabets = [[[point.real, point.imag] for point in points] for points in book.alphabets]
    return {**asdict(book), "alphabets": alphabets}


def link_from_json(fields: Any) -> LinkSettings:
    """Raises ValueError."""
    version = fields.get("version") if isinstance(fields, dict) else None
    if version != VERSION:
        raise ValueError(f"its version is {version!r}, and this gr-icm reads version {VERSION}")
    fft_len, cp_len = (whole_field(fields, key, 1 << 16) for key in ("fft_len", "cp_len"))
    try:
        schemes = tuple(Scheme(_codebook(book)) for book in fields["schemes"])
    except KeyError as error:
        raise ValueError(f"{error.args[0]} is missing") from None
    except (TypeError, OverflowError):
        raise ValueError("schemes must be a list of codebooks") from None
    return LinkSettings(schemes, fft_len, cp_len, whole_field(fields, "seed"))


def _codebook(book: dict[str, Any]) -> Codebook:
    return Codebook(
        name=book["name"],
        alphabets=tuple(tuple(complex(x, y) for x, y in points) for points in book["alphabets"]),
        templates=tuple(tuple(levels) for levels in book["templates"]),
        layout=book["layout"],
        cells=whole_field(book, "cells"),
        active=whole_field(book, "active"),
        level_sum=whole_field(book, "level_sum"),
    )


def whole_field(fields: Any, key: str, high: int = 2**63, default: int | None = None) -> int:
    value = fields[key] if key in fields and fields[key] is not None else default
    if type(value) not in (int, float) or not 0 <= value <= high or value % 1:  # type: ignore[operator]
        raise ValueError(f"{key} must be a whole number from 0 to {high}, not {value!r}")
    return int(value)  # type: ignore[arg-type]
