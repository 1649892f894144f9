"""One self-contained page that a planner can send on."""

import base64
import io
import platform
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from pyomo_models.analyses.robustness import Robustness
from pyomo_models.analyses.sensitivity import Sensitivity
from pyomo_models.base.errors import InputError
from pyomo_models.base.version import __version__
from pyomo_models.inputs.instance_text import instance_text
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.output import studies, wording
from pyomo_models.output.choices import advised
from pyomo_models.solving.problem import Problem
from pyomo_models.solving.result import Result

_CAPTIONS = {
    "objective": "How the objective changes around the recommended policy.",
    "stock": "Stock on hand, and the day on which each order is paid, if there are terms.",
    "gains": "What each party gains over deciding alone, as the purchase price varies.",
}


@cache
def _environment() -> Any:
    import jinja2

    loader = jinja2.PackageLoader("pyomo_models.output")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


def rendered(template: str, **content: Any) -> str:
    return str(_environment().get_template(template).render(words=wording, **content))


def summary_html(result: Result) -> str:
    """The recommendation and the breakdown, for a notebook."""
    return rendered("summary.html", result=advised(result))


def report_html(
    problem: Problem,
    result: Result,
    sensitivity: Sensitivity | None,
    room: Robustness | None,
    flags: str,
    files: list[UserFile],
) -> str:
    """`flags` are the options that, with the instance shown on the page, repeat the solve."""
    from pyomo_models.output.plots.studies import tornado_plot

    result = advised(result)
    packages = {name: metadata.version(name) for name in ("pyomo", "casadi", "numpy")}
    return rendered(
        "report.html",
        result=result,
        title=Path(problem.instance.source).name,
        instance_text=instance_text(problem.instance),
        pictures=list(_pictures(problem, result)) if result.solved else [],
        sensitivity=sensitivity and studies.sensitivity_summary(sensitivity),
        tornado=sensitivity and embedded(tornado_plot(sensitivity)),
        room=room,
        studies=studies,
        flags=flags,
        files=files,
        versions={"pyomo-models": __version__, "Python": platform.python_version(), **packages},
    )


def _pictures(problem: Problem, result: Result) -> Iterator[tuple[str, str]]:
    from pyomo_models.output.plots.policy import PLOTS

    for kind, draw in PLOTS.items():
        try:
            yield embedded(draw(problem, result)), _CAPTIONS[kind]
        except InputError:
            continue  # this picture does not apply to this model or decision


def embedded(figure: Any) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
