"""What all pictures share: size, colours, axes and saving. Importing it imports matplotlib."""

from typing import Any

from matplotlib.figure import Figure

from pyomo_models.output.files import PathLike, replacing

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
LINES = ("-", "--", "-.", ":")
GREY = "#666666"


def _in_full(x: float, _place: int | None) -> str:
    """No offset and no exponent: a profit that varies by 0.1% still reads as a profit."""
    return f"{round(x, 10) + 0.0:,.10g}"


def new_figure(title: str, *, rows: int = 1, height: float = 4.4) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(7.6, height), layout="constrained")
    panels = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    figure.suptitle(literal(title), x=0.01, ha="left", fontweight="bold", fontsize=12)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        panel.xaxis.set_major_formatter(_in_full)
        panel.yaxis.set_major_formatter(_in_full)
    return figure, panels


def literal(text: object) -> str:
    """Text between dollar signs would be read as mathematics."""
    return str(text).replace("$", r"\$")


def line_style(index: int) -> dict[str, Any]:
    """Lines differ in dash as well as colour, so that they survive a black-and-white print."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": LINES[index % len(LINES)]}


def with_legend(figure: Figure, handles: list[Any] | None = None) -> Figure:
    handles = handles or [h for panel in figure.axes for h in panel.get_legend_handles_labels()[0]]
    if handles:
        longest = max(len(handle.get_label()) for handle in handles)
        columns = min(max(100 // (longest + 8), 1), 4)
        figure.legend(
            handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
    return figure


def save(figure: Figure, destination: PathLike) -> None:
    with replacing(destination) as temporary:
        figure.savefig(temporary, dpi=130)
