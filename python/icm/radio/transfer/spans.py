# SPDX-License-Identifier: GPL-3.0-or-later
"""Which bytes of a file have come."""

from bisect import bisect_left, bisect_right

Span = tuple[int, int]
MAX_SPANS = 100_000


class Spans:
    """Half-open ranges, merged as they meet. Past MAX_SPANS, early ones count as missing again."""

    def __init__(self) -> None:
        self._edges: list[int] = []
        self.total = 0

    def wants(self, start: int, end: int) -> bool:
        after = bisect_right(self._edges, start)
        return start < end and not (after % 2 == 1 and end <= self._edges[after])

    def lacks_all(self, start: int, end: int) -> bool:
        after = bisect_right(self._edges, start)
        return after % 2 == 0 and (after == len(self._edges) or end <= self._edges[after])

    def add(self, start: int, end: int) -> None:
        low, high = bisect_left(self._edges, start), bisect_right(self._edges, end)
        low, high = low - low % 2, high + high % 2
        merged = self._edges[low:high]
        start, end = min([start, *merged[:1]]), max([end, *merged[-1:]])
        self.total += end - start - (sum(merged[1::2]) - sum(merged[::2]))
        self._edges[low:high] = start, end
        if len(self._edges) > 2 * MAX_SPANS:
            self.total -= self._edges[3] - self._edges[2]
            del self._edges[2:4]

    @property
    def prefix(self) -> int:
        """How many bytes are here before the first hole."""
        return self._edges[1] if self._edges and self._edges[0] == 0 else 0

    @property
    def end(self) -> int:
        return self._edges[-1] if self._edges else 0

    def present(self) -> list[Span]:
        return list(zip(self._edges[::2], self._edges[1::2], strict=True))

    def missing(self, size: int) -> list[Span]:
        edges = [0, *self._edges, size]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
