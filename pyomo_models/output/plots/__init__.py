"""What all pictures share: size, colours, axes and saving."""

from __future__ import annotations

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import Formatter

from pyomo_models.output.files import PathLike, replacing

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
LINES = ("-", "--", "-.", ":")
GREY = "#666666"


class _FullNumbers(Formatter):
    """No offset and no exponent: a profit that varies by 0.1% still reads as a profit."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{round(x, 10) + 0.0:,.10g}"


def new_figure(title: str, *, rows: int = 1, height: float = 4.4) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(7.6, height), layout="constrained")
    panels = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    figure.suptitle(literal(title), x=0.01, ha="left", fontweight="bold", fontsize=12)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_formatter(_FullNumbers())
        panel.yaxis.set_major_formatter(_FullNumbers())
    return figure, panels


def literal(text: object) -> str:
    """Text between dollar signs would be read as mathematics."""
    return str(text).replace("$", r"\$")


def line_style(index: int) -> dict[str, Any]:
    """Lines differ in dash as well as colour, so that they survive a black-and-white print."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": LINES[index % len(LINES)]}


def add_legend(figure: Figure, handles: list[Any] | None = None) -> None:
    handles = handles or [h for panel in figure.axes for h in panel.get_legend_handles_labels()[0]]
    longest = max((len(handle.get_label()) for handle in handles), default=0)
    if handles:
        columns = min(max(100 // (longest + 8), 1), 4)
        figure.legend(
            handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )


def save(figure: Figure, destination: PathLike) -> None:
    with replacing(destination) as temporary:
        figure.savefig(temporary, dpi=130)
