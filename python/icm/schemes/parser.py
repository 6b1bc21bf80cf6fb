# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns the text that names a scheme into its `Codebook`."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from .. import _native
from . import baselines, file_format, modifiers
from .codebook import Codebook, paper_codebook

PRESETS = ("tuned:1.5", "tuned:2", "tuned:3")
MODE_PRESETS = ("coded:1", "coded:1.5", "coded:2", "coded:3")
BARE = "+bare"
"""After a preset or a file that has a code, this names its codebook alone."""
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


def codebook(text: str | os.PathLike[str]) -> Codebook:
    """Raises ValueError for text that names a code too."""
    if isinstance(text, _native.mode):
        text = text.name
    if not isinstance(text, str | os.PathLike):
        raise ValueError(f"a scheme is text such as 'icm:4,3,8,4', not {text!r}")
    text = os.fspath(text)
    before, added = split_code(text)
    found, own = codebook_and_code(before)
    if added is None and own == "none":
        return found
    _native.scheme(found.to_native())  # refuses an impossible scheme, before it is advised
    raise ValueError(
        f"{text} is a mode, a scheme with a code, and the subcarrier blocks and the analysis take "
        f"schemes only: write {found.name} here, or give the mode to the modem or to icm.mode"
    )


def _is_file(text: str) -> bool:
    return text.lower().removesuffix(BARE).endswith(".json")


def split_code(text: str) -> tuple[str, str | None]:
    """SCHEME@CODE in its two parts. A file's path may have an @ of its own."""
    if "@" not in text or _is_file(text):
        return text, None
    before, _, code = text.rpartition("@")
    return before.rstrip(), code


def codebook_and_code(text: str) -> tuple[Codebook, str]:
    """For text without @CODE. A coded preset and a version 2 file bring a code of their own."""
    if _is_file(text):
        is_bare = text.lower().endswith(BARE)
        path = text[: -len(BARE)] if is_bare else text
        found, code = file_format.read(path, path, path + BARE)
        return found, "none" if is_bare else code
    # Closing up "4 3" would read it as 43.
    words = re.sub(r"(?<!\d)\s+|\s+(?![\s\d])", "", text.lower())
    for spelling, ours in _PAPER_SPELLINGS.items():
        words = re.sub(spelling, ours, words)
    return _coded_preset(words) if words.startswith("coded") else (_from_words(words), "none")


def preset_path(name: str) -> Path:
    return Path(__file__).parent / "presets" / f"{name.replace(':', '-')}.json"


@lru_cache(maxsize=16)
def _coded_preset(words: str) -> tuple[Codebook, str]:
    name = words.removesuffix(BARE).removesuffix(".0")
    if name not in MODE_PRESETS:
        raise ValueError(f"the coded presets are {', '.join(MODE_PRESETS)}, not {words!r}")
    found, code = file_format.read(preset_path(name), name + BARE)
    return found, "none" if words.endswith(BARE) else code


@lru_cache(maxsize=64)
def _from_words(words: str) -> Codebook:
    if words.startswith("tuned"):
        name = words.removesuffix(".0")
        if name not in PRESETS:
            raise ValueError(f"the tuned presets are {', '.join(PRESETS)}, not {words!r}")
        return file_format.read(preset_path(name), name)[0]
    family, *changes = words.split("+")
    book = _family_codebook(family)
    for change in changes:
        book = replace(_modified(book, change), name=f"{book.name}+{change}")
    return book


def _family_codebook(words: str) -> Codebook:
    family, _, rest = words.partition(":")
    if family not in _FAMILIES:
        known = [
            *PRESETS,
            *MODE_PRESETS,
            *(f"{name}:{forms[0]}" for name, (forms, _) in _FAMILIES.items()),
        ]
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
