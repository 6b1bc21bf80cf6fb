# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets GNU Radio Companion say why a block cannot be built.

A failed `assert` in a block's definition shows only its own source. But GRC quotes a parameter's
type when it does not know it, so each definition ends with a hidden parameter whose type is
`verdict(...)`: a real type if all is well, and otherwise the reason.
"""

import inspect
from collections.abc import Mapping

from . import blocks, modem

ALL_WELL = "raw"


def verdict(block_name: str, parameters: Mapping[str, object]) -> str:
    """Builds the block, so that the editor applies the very rules that the block does."""
    block = getattr(modem if hasattr(modem, block_name) else blocks, block_name)
    settings = {name: parameters[name] for name in inspect.signature(block).parameters}
    try:
        block(**settings)
    except ValueError as error:
        return str(error)
    except TypeError:
        # pybind11's own message lists C++ signatures, and does not name the parameter.
        return "a parameter is missing, too large, or of the wrong type"
    return ALL_WELL
