# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads the text that names a scheme."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from .codebook import Codebook, paper_codebook
from .runtime import Scheme

SchemeLike = Scheme | str

_RANGES = {"N": "1 to 64", "K": "1 to N", "I": "K to 256", "M": "1 to 256"}
_FAMILIES: dict[str, tuple[tuple[str, ...], Callable[..., Codebook]]] = {
    "icm": (("N,K,I,M", "N,K,I"), paper_codebook),
    "im": (("N,K,M",), lambda n, k, m: paper_codebook(n, k, k, m)),
    "cm": (("N,I,M",), lambda n, i, m: paper_codebook(n, n, i, m)),
    "psk": (("M",), lambda m: paper_codebook(1, 1, 1, m)),
}


def scheme(text: SchemeLike) -> Scheme:
    """The scheme that `text` names, such as `icm:4,3,8,4`. A Scheme is returned as it is."""
    if isinstance(text, Scheme):
        return text
    if not isinstance(text, str):
        raise ValueError(f"a scheme is text such as 'icm:4,3,8,4', not {text!r}")
    return _from_words(_normalised(text))


def _normalised(text: str) -> str:
    # Closing up "4 3" would read it as 43.
    words = re.sub(r"(?<!\d)\s+|\s+(?![\s\d])", "", text.lower())
    return re.sub(r"^(?:ofdm-?)?([a-z]+)\((.*)\)", r"\1:\2", words)


@lru_cache(maxsize=64)
def _from_words(words: str) -> Scheme:
    return Scheme(_family_codebook(words))


def _family_codebook(words: str) -> Codebook:
    family, _, rest = words.partition(":")
    if family not in _FAMILIES:
        known = ", ".join(f"{name}:{forms[0]}" for name, (forms, _) in _FAMILIES.items())
        raise ValueError(f"unknown scheme {words!r}: write one of {known}")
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
