# SPDX-License-Identifier: GPL-3.0-or-later
"""ICM with its phases, templates and labels chosen freely: what a codebook file holds."""

from dataclasses import dataclass, replace

from .codebook import Codebook, Template, paper_codebook
from .modifiers import turned, with_layout


@dataclass(frozen=True)
class Recipe:
    cells: int
    active: int
    level_sum: int
    order: int
    layout: str = "plain"
    rotation_deg: float = 0
    level_phases_deg: tuple[float, ...] = ()
    """From level 1 up. If empty, all are 0."""
    templates: tuple[Template, ...] = ()
    """By label. If empty, the paper's."""

    def __str__(self) -> str:
        return f"N={self.cells} K={self.active} I={self.level_sum} M={self.order} {self.layout}"

    @property
    def levels(self) -> int:
        return self.level_sum - self.active + 1

    def codebook(self, name: str) -> Codebook:
        book = paper_codebook(self.cells, self.active, self.level_sum, self.order)
        phases = self.level_phases_deg or (0,) * self.levels
        if len(phases) != self.levels:
            wanted = f"one angle for each of the {self.levels} levels"
            raise ValueError(f"level_phases_deg must have {wanted}, not {len(phases)}")
        book = turned(book, [self.rotation_deg + phase for phase in (0, *phases)])
        return replace(with_layout(book, self.layout), name=name, templates=self.templates)
