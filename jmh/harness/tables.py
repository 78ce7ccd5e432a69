"""Markdown tables. A missing figure is NaN, and leaves its cell empty."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from .processes import Figures

Row = Sequence[str | float]


@dataclass(frozen=True)
class Outcome:
    """Some figures, or why there are none."""

    figures: Figures = field(default_factory=dict)
    failure: str = ""

    def __getitem__(self, name: str) -> float:
        return self.figures.get(name, math.nan)

    def or_failure(self, cell: str | float) -> str | float:
        return f"failed ({self.failure})" if self.failure else cell

    def placed(self) -> str:
        known = "placed" in self.figures
        return f"{self['placed']:.0f} of {self['cameras']:.0f}" if known else ""


def figure(value: str | float) -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def table(header: Row, rows: Iterable[Row]) -> str:
    lines = [f"| {' | '.join(map(figure, row))} |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
