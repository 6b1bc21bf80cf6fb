# SPDX-License-Identifier: GPL-3.0-or-later
"""What GNU Radio's File Meta Sink writes: segments of samples, each after a serialised PMT header.

With a detached header, the headers follow one another in NAME.hdr.
"""

import os
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import IO, Any

from gnuradio import blocks

from ..._support.damage import reading
from .sample_format import sample_format
from .sigmf import Description, Gap, Instant, is_possible_time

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
# PMT's tags, each with the form of the value that follows it. A time is a tuple of two.
_SYMBOL = 2
_TRUE, _FALSE, _INT32, _DOUBLE, _UINT64 = b"\x00", b"\x01", b"\x03", b"\x04", b"\x0b"
_TIME = b"\x0c\x00\x00\x00\x02" + _UINT64
_FORMS = {_TRUE: "", _FALSE: "", _INT32: ">i", _DOUBLE: ">d", _UINT64: ">Q", _TIME: ">Qxd"}
_FIELDS = {
    "strt": (_UINT64, _INT32),
    "bytes": (_UINT64, _INT32),
    "cplx": (_TRUE, _FALSE),
    "type": (_INT32,),
    "rx_rate": (_DOUBLE,),
    "rx_time": (_TIME,),
}


def is_meta_header(start: bytes) -> bool:
    """Two keys are enough, so that a damaged header is not taken for samples."""
    return sum(key in start[:_FIXED_BYTES] for key in (b"rx_rate", b"rx_time", b"strt")) >= 2


def _field(header: bytes, key: str, *forms: bytes) -> Any:
    """The key's value, in one of the `forms`; or None. GNU Radio's own parser is not used, since
    it trusts each length that it reads, and a wrong one takes minutes and gigabytes."""
    symbol = struct.pack(">BH", _SYMBOL, len(key)) + key.encode()
    for tag in forms:
        if (at := header.find(symbol + tag)) >= 0:
            values = struct.unpack_from(_FORMS[tag], header, at + len(symbol + tag))
            return values[0] if len(values) == 1 else values or tag == _TRUE
    return None


def _fixed_fields(fixed: bytes) -> dict[str, Any]:
    header = {key: _field(fixed, key, *forms) for key, forms in _FIELDS.items()}
    for key, value in header.items():
        if value is None:
            raise ValueError(f"a header's {key} is missing or damaged")
    if not _FIXED_BYTES <= header["strt"] <= _MAX_EXTRA_BYTES:
        raise ValueError("a header's length is wrong")
    return header


def _headers(file: IO[bytes], is_detached: bool) -> Iterator[dict[str, Any]]:
    place, size, is_open = 0, os.fstat(file.fileno()).st_size, False
    for _ in range(_MAX_SEGMENTS):
        if place and place + _FIXED_BYTES > size:
            return
        fixed = os.pread(file.fileno(), _FIXED_BYTES, place)
        # Zeros are what a file that was allocated ahead has to spare.
        if (is_open and not is_meta_header(fixed)) or (place and not any(fixed)):
            return
        header = _fixed_fields(fixed)
        extra = os.pread(file.fileno(), header["strt"] - _FIXED_BYTES, place + _FIXED_BYTES)
        yield header | {"rx_freq": _field(extra, "rx_freq", _DOUBLE)}
        place += header["strt"] + (0 if is_detached else header["bytes"])
        # A sink that is killed leaves its last segment's length as 0.
        is_open = not header["bytes"]
    raise ValueError(f"it has more than {_MAX_SEGMENTS:,} segments")


def describe_meta_file(path: str, headers: IO[bytes], is_detached: bool) -> Description:
    with reading(path + DETACHED * is_detached, "is a File Meta Sink file that cannot be read"):
        return _describe(list(_headers(headers, is_detached)), is_detached)


def _describe(segments: list[dict[str, Any]], is_detached: bool) -> Description:
    # A sink that is given tags with its first sample leaves an empty segment before them.
    first = next((one for one in segments if one["bytes"]), segments[-1])
    if not first["cplx"]:
        raise ValueError("its samples are real, and the receiver needs I and Q")
    if first["type"] not in _DATATYPES:
        raise ValueError(f"its type of sample, {first['type']}, is unknown")
    form, rate = sample_format(_DATATYPES[first["type"]]), float(first["rx_rate"])
    # The block's default rate of 1 says nothing.
    has_rate = 1 < rate < 1e15
    header_bytes: dict[int, int] = {}
    times: dict[int, Instant] = {}
    sample = 0
    for segment in segments:
        header_bytes[sample] = header_bytes.get(sample, 0) + segment["strt"]
        times[sample] = segment["rx_time"]
        sample += segment["bytes"] // form.sample_bytes
    # Decoding does not need the times, so wrong ones are no refusal.
    times = times if all(map(is_possible_time, times.values())) else {}
    return Description(
        form,
        rate if has_rate else None,
        first["rx_freq"],
        headers=() if is_detached else tuple(header_bytes.items()),
        gaps=tuple(_gaps(times, rate)) if has_rate else (),
        times=tuple(times.items()) if has_rate else (),
    )


def _gaps(times: dict[int, Instant], rate: float) -> Iterator[Gap]:
    for (before, early), (after, late) in pairwise(times.items()):
        elapsed = (late[0] - early[0] + late[1] - early[1]) * rate
        if (lost := round(elapsed - (after - before))) > 0:
            yield after, lost
