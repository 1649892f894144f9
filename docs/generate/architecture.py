"""The picture of the layers, drawn from import-linter's contracts."""

import tomllib

from docs.generate import ROOT

PICTURE = ROOT / "docs" / "architecture.svg"
JOBS = {
    "pyomo_models": {
        "__main__ | solve": "what python -m runs",
        "cli": "the commands",
        "web": "the local page",
        "replaying": "the plan and rules, on past sales",
        "orders": "dated orders and their payments",
        "forecasting": "forecasts and their errors, on arrays",
        "catalogue": "planners for a table of items",
        "output": "text, tables, plots, the report",
        "analyses": "compare, sweep, sensitivity, reproduce",
        "bulk": "many instances, on cores or Dask",
        "solving": "one problem: decide, verify, explain",
        "inputs": ".dat files, tables, quantities, terms",
        "models": "the papers, and general",
        "parts": "cycle, payment, vendor, limits",
        "roles": "what a parameter means",
        "parameters": "declarations, units, ranges",
        "base": "errors, plain tables, progress",
    },
    "solvers": {
        "plugins | conflicts": "SolverFactory; conflicting limits",
        "search": "one statement, searched and proved",
        "nlp | vectorised": "IPOPT and Bonmin; SQP on arrays",
        "proof": "spatial branch and bound",
        "local": "grids and starting points",
        "bridge": "from Pyomo, and back",
        "problem": "statements, cases, boxes, outcomes",
        "algebra": "the expression graph, its arithmetics",
    },
}
# All text is on an opaque panel, so the picture reads the same on a light page and a dark one.
_COLOURS = {"pyomo_models": ("#1f4e79", "#e3eef9"), "solvers": ("#1d5c4b", "#e0f2ec")}
_WIDTH, _HEAD, _ROW, _GAP = 480, 36, 28, 36


def layers():
    """For each package, its layers from the top down."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = settings["tool"]["importlinter"]["contracts"]
    stated = {x["containers"][0]: x["layers"] for x in contracts if x["type"] == "layers"}
    return {package: stated[package] for package in JOBS}


def svg():
    shapes, top = [], 0
    for package, names in layers().items():
        if top:
            shapes.append(_arrow(top))
            top += _GAP
        height = _HEAD + _ROW * len(names) + 4
        shapes += _panel(package, names, top, height)
        top += height
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {top}" width="{_WIDTH}" '
        f'height="{top}" font-family="Helvetica, Arial, sans-serif" font-size="14">'
    )
    return "\n".join([head, "<title>The layers of the code</title>", *shapes, "</svg>\n"])


def _arrow(top):
    return f'<path d="M{_WIDTH // 2 - 5} {top + 4}h10v14h9l-14 14l-14 -14h9z" fill="#808a94"/>'


def _panel(package, names, top, height):
    dark, light = _COLOURS[package]
    yield f'<rect y="{top}" width="{_WIDTH}" height="{height}" rx="6" fill="{dark}"/>'
    yield f'<text x="16" y="{top + 24}" fill="#fff" font-weight="bold">{package}</text>'
    for index, name in enumerate(names):
        y = top + _HEAD + _ROW * index
        label = name.replace(" | ", ", ")
        yield f'<rect x="6" y="{y}" width="{_WIDTH - 12}" height="{_ROW - 2}" fill="{light}"/>'
        yield f'<text x="16" y="{y + 18}" fill="{dark}" font-weight="bold">{label}</text>'
        yield f'<text x="172" y="{y + 18}" fill="#1c2127">{JOBS[package][name]}</text>'
