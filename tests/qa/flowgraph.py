# SPDX-License-Identifier: GPL-3.0-or-later
"""A way to run blocks on lists."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import ArrayLike, NDArray

_SINKS = {"b": blocks.vector_sink_b, "c": blocks.vector_sink_c, "f": blocks.vector_sink_f}


def gaussian(seed: int, count: int) -> NDArray[np.complex128]:
    """Complex, with a variance of 1."""
    real, imaginary = np.random.default_rng(seed).normal(0, np.sqrt(0.5), (2, count))
    return real + 1j * imaginary


def tag(key: str, value: Any, offset: int = 0) -> Any:
    made = gr.tag_t()
    made.key, made.value, made.offset = pmt.intern(key), pmt.to_pmt(value), offset
    return made


def run(
    block: Any, inputs: Sequence[ArrayLike], outputs: str, tags: Sequence[Any] = (), width: int = 1
) -> list[NDArray[Any]]:
    """`outputs` has a letter for each port's type. `width` is the inputs' vector length."""
    top, sinks = gr.top_block(), [_SINKS[kind]() for kind in outputs]
    for port, values in enumerate(map(np.ravel, inputs)):
        source = blocks.vector_source_c if np.iscomplexobj(values) else blocks.vector_source_b
        top.connect(source(values.tolist(), False, width, list(tags)), (block, port))
    for port, sink in enumerate(sinks):
        top.connect((block, port), sink)
    top.run()
    return [np.array(sink.data()) for sink in sinks]
