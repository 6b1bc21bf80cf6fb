# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a count be written as `64 / 4` or `1e3`, which the bindings would refuse as a float."""

import inspect
from collections.abc import Callable
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def as_int(value: Any, name: str) -> int:
    if not hasattr(value, "__index__") and not (
        isinstance(value, Real) and float(value).is_integer()
    ):
        raise ValueError(f"{name} must be a whole number, not {value!r:.40}")
    return int(value)


def whole_arguments(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Passes each argument that is annotated as an `int` through `as_int`."""
    signature = inspect.signature(function)
    kinds = {name: one.annotation for name, one in signature.parameters.items()}
    whole = {name for name, kind in kinds.items() if kind in (int, int | None)}

    def converted(name: str, value: Any) -> Any:
        is_absent = value is None and kinds.get(name) is not int
        return as_int(value, name) if name in whole and not is_absent else value

    @wraps(function)
    def call(*args: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        placed = (*map(converted, kinds, args), *args[len(kinds) :])
        named = {name: converted(name, value) for name, value in keywords.items()}
        try:
            return function(*placed, **named)  # type: ignore[arg-type]
        except TypeError as error:
            # This is how pybind11 refuses a number that its C++ type cannot hold.
            given: dict[str, Any] = dict(zip(kinds, placed, strict=False)) | named
            odd = [name for name in given if name in whole and not 0 <= (given[name] or 0) < 2**31]
            if odd and "incompatible" in str(error):
                fault = "too large" if given[odd[0]] > 0 else "negative"
                raise ValueError(f"{odd[0]} is {fault}: {given[odd[0]]!r:.40}") from None
            raise

    return call
