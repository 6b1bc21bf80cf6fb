# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments of samples, each after a serialised PMT header.

With a detached header, the headers follow one another in NAME.hdr.
"""

import os
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any

import pmt
from gnuradio import blocks

from .sample_format import sample_format
from .sigmf import Description, Gap, Instant

DETACHED = ".hdr"
_FIXED_BYTES = blocks.METADATA_HEADER_SIZE
_MAX_EXTRA_BYTES = 1 << 20
_MAX_SEGMENTS = 1_000_000
_DATATYPES = {
    int(blocks.GR_FILE_BYTE): "ci8",
    int(blocks.GR_FILE_SHORT): "ci16_le",
    int(blocks.GR_FILE_INT): "ci32_le",
    int(blocks.GR_FILE_FLOAT): "cf32_le",
    int(blocks.GR_FILE_DOUBLE): "cf64_le",
}


def is_meta_header(start: bytes) -> bool:
    return all(key in start[:_FIXED_BYTES] for key in (b"rx_rate", b"rx_time", b"strt"))


def _headers(file: IO[bytes], is_detached: bool) -> Iterator[dict[str, Any]]:
    place = 0
    for _ in range(_MAX_SEGMENTS):
        fixed = os.pread(file.fileno(), _FIXED_BYTES, place)
        if len(fixed) < _FIXED_BYTES or not is_meta_header(fixed):
            return
        header = pmt.to_python(pmt.deserialize_str(fixed))
        if not _FIXED_BYTES <= header["strt"] <= _MAX_EXTRA_BYTES:
            raise ValueError("a header's length is wrong")
        extra = os.pread(file.fileno(), header["strt"] - _FIXED_BYTES, place + _FIXED_BYTES)
        if b"rx_freq" in extra:
            found = pmt.dict_ref(pmt.deserialize_str(extra), pmt.intern("rx_freq"), pmt.PMT_NIL)
            header["rx_freq"] = pmt.to_double(found) if pmt.is_real(found) else None
        yield header
        place += header["strt"] + (0 if is_detached else header["bytes"])
    raise ValueError(f"it has more than {_MAX_SEGMENTS:,} segments")


def describe_meta_file(path: str, headers: IO[bytes], is_detached: bool) -> Description:
    try:
        return _describe(list(_headers(headers, is_detached)), is_detached)
    except (ValueError, LookupError, TypeError, RuntimeError, OverflowError) as error:
        raise ValueError(f"{path} is from GNU Radio's File Meta Sink, but {error}") from None


def _describe(segments: list[dict[str, Any]], is_detached: bool) -> Description:
    # A sink that is given tags with its first sample leaves an empty segment before them.
    first = next((one for one in segments if one["bytes"]), segments[-1])
    if not first["cplx"] or first["type"] not in _DATATYPES:
        raise ValueError("its samples are real, and the receiver needs I and Q")
    form, rate = sample_format(_DATATYPES[first["type"]]), float(first["rx_rate"])
    # The block's default rate of 1 says nothing.
    has_rate = 1 < rate < 1e15
    header_bytes: dict[int, int] = {}
    times: dict[int, Instant] = {}
    sample = 0
    for segment in segments:
        header_bytes[sample] = header_bytes.get(sample, 0) + segment["strt"]
        times[sample] = int(segment["rx_time"][0]), float(segment["rx_time"][1])
        sample += segment["bytes"] // form.sample_bytes
    return Description(
        form,
        rate if has_rate else None,
        first.get("rx_freq"),
        headers=() if is_detached else tuple(header_bytes.items()),
        gaps=tuple(_gaps(times, rate)) if has_rate else (),
        times=tuple(times.items()) if has_rate else (),
    )


def _gaps(times: dict[int, Instant], rate: float) -> Iterator[Gap]:
    for (before, early), (after, late) in pairwise(times.items()):
        elapsed = (late[0] - early[0] + late[1] - early[1]) * rate
        if (lost := round(elapsed - (after - before))) > 0:
            yield after, lost
