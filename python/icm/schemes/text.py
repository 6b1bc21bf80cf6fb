# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the text that names a scheme."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from . import baselines, codebook_file, modifiers
from .codebook import Codebook, paper_codebook
from .runtime import Scheme

SchemeLike = Scheme | str | os.PathLike[str]

PRESETS = ("tuned:1.5", "tuned:2", "tuned:3")
MODE_PRESETS: tuple[str, ...] = ()
_RANGES = {"N": "1 to 64", "K": "1 to N", "I": "K to 256", "M": "1 to 256", "lambda": "0 to 8"}
_FAMILIES: dict[str, tuple[tuple[str, ...], Callable[..., Codebook]]] = {
    "icm": (("N,K,I,M", "N,K,I"), paper_codebook),
    "im": (("N,K,M",), lambda n, k, m: paper_codebook(n, k, k, m)),
    "cm": (("N,I,M",), lambda n, i, m: paper_codebook(n, n, i, m)),
    "psk": (("M",), lambda m: paper_codebook(1, 1, 1, m)),
    "qam": (("M",), baselines.qam),
    "apsk": (("M",), baselines.apsk),
    "wcm": (("N,I,lambda",), baselines.wcm),
}
# How the paper writes them, once spaces are gone.
_PAPER_SPELLINGS = {
    r"^ofdm\(bpsk\)": "psk:2",
    r"^ofdm\(qpsk\)": "psk:4",
    r"^ofdm\((\d+)-?(psk|qam|apsk)\)": r"\2:\1",
    r"^(?:ofdm[-–]?)?([a-z]+)\((.*)\)": r"\1:\2",
    r",alg\.?1$": "+cull",
}


def scheme(text: SchemeLike) -> Scheme:
    """The scheme that `text` names, such as `icm:4,3,8,4`. A Scheme is returned as it is."""
    if isinstance(text, Scheme):
        return text
    if not isinstance(text, str | os.PathLike):
        raise ValueError(f"a scheme is text such as 'icm:4,3,8,4', not {text!r}")
    text = os.fspath(text)
    if text.lower().endswith(".json"):
        return codebook_file.load(text, text)
    # Closing up "4 3" would read it as 43.
    words = re.sub(r"(?<!\d)\s+|\s+(?![\s\d])", "", text.lower())
    for spelling, ours in _PAPER_SPELLINGS.items():
        words = re.sub(spelling, ours, words)
    return _from_words(words)


def preset_path(name: str) -> Path:
    return Path(__file__).parent / "presets" / f"{name.replace(':', '-')}.json"


@lru_cache(maxsize=64)
def _from_words(words: str) -> Scheme:
    if words.startswith("tuned"):
        name = words.removesuffix(".0")
        if name not in PRESETS:
            raise ValueError(f"the tuned presets are {', '.join(PRESETS)}, not {words!r}")
        return codebook_file.load(preset_path(name), name)
    family, *changes = words.split("+")
    book = _family_codebook(family)
    for change in changes:
        book = replace(_modified(book, change), name=f"{book.name}+{change}")
    return Scheme(book)


def _family_codebook(words: str) -> Codebook:
    family, _, rest = words.partition(":")
    if family not in _FAMILIES:
        known = [*PRESETS, *(f"{name}:{forms[0]}" for name, (forms, _) in _FAMILIES.items())]
        raise ValueError(f"unknown scheme {words!r}: write {', '.join(known)} or a .json path")
    forms, build = _FAMILIES[family]
    fields = rest.split(",")
    form = next((form for form in forms if form.count(",") == len(fields) - 1), None)
    if form is None:
        wanted = " or ".join(f"{family}:{form}" for form in forms)
        raise ValueError(f"{words!r} has {len(fields)} parameters: write {wanted}")
    numbers = [_whole(name, field) for name, field in zip(form.split(","), fields, strict=True)]
    return replace(build(*numbers), name=f"{family}:{','.join(map(str, numbers))}")


def _whole(name: str, field: str) -> int:
    if not re.fullmatch(r"-?[0-9]{1,9}", field):
        raise ValueError(f"{name} must be a whole number from {_RANGES[name]}, not {field!r}")
    return int(field)


def _modified(book: Codebook, change: str) -> Codebook:
    if change == "stagger":
        return modifiers.staggered(book)
    if change == "iq":
        return modifiers.with_layout(book, "iq")
    if found := re.fullmatch(r"ci(?:=(-?[0-9]{1,3}(?:\.[0-9]+)?))?", change):
        return modifiers.coordinate_interleaved(book, float(found[1]) if found[1] else None)
    if found := re.fullmatch(r"cull(?:=([0-9]{1,3}))?", change):
        return modifiers.culled(book, int(found[1]) if found[1] else None)
    known = "+stagger, +ci, +ci=DEGREES, +iq, +cull or +cull=BITS"
    raise ValueError(f"unknown modifier '+{change}': write {known}")
