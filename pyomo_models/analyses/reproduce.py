"""Check every legible row of the papers' tables against the published and the exact forms."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pyomo_models.analyses.compare import deciders_loss
from pyomo_models.analyses.discrepancies import DISCREPANCIES, classify
from pyomo_models.base.errors import InputError
from pyomo_models.base.progress import Progress
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.instance import shipped_folder
from pyomo_models.parameters import DAYS_PER_YEAR
from pyomo_models.solving.problem import Problem, load
from pyomo_models.solving.result import Result

REPRODUCED, LAST_DIGITS, NEAR = 1e-4, 2, 1e-2
TOLERANCES = (
    f"reproduced: n is equal, and T, the prices and every profit or cost are within "
    f"{100 * REPRODUCED:g}% or {LAST_DIGITS} in the last printed digit. near: n is equal and the "
    f"rest are within {100 * NEAR:g}%. Q follows from T, so a Q that differs is only remarked on."
)
FIGURES = ("n", "T", "Q", "P", "C_bd", "buyer", "vendor", "objective")


@dataclass(frozen=True)
class PrintedRow:
    """`printed` holds text, so that the number of printed digits is known."""

    paper: str
    table: str
    row: str
    printed: Mapping[str, str]
    instance: str = ""
    values: Mapping[str, Any] = field(default_factory=dict)
    decision: str = "joint"
    only_published: Mapping[str, Any] = field(default_factory=dict)
    assumes: str = ""
    """The kind of offer whose formula the printed figures use."""
    cause: str = ""
    lost: str = ""


def printed_rows(paper: str) -> Iterator[PrintedRow]:
    text = (Path(__file__).parent / "printed" / f"{paper}.toml").read_text(encoding="utf-8")
    for table in tomllib.loads(text)["table"]:
        columns, lines = table.pop("columns").split(), table.pop("rows").strip().splitlines()
        name, shared, causes = table.pop("name"), table.pop("set", {}), table.pop("causes", {})
        for number, line in enumerate(lines, start=1):
            cells = {c: x for c, x in zip(columns, line.split(), strict=True) if x != "-"}
            printed = {c: x for c, x in cells.items() if c in (*FIGURES, "T_days")}
            inputs = {c: x for c, x in cells.items() if c not in printed}
            label = ", ".join(f"{c}={x}" for c, x in inputs.items()) or f"row {number}"
            own = {"instance": paper, **table}
            if label in causes:
                own["cause"] = causes[label]
            if "decision" in inputs:
                own["decision"] = inputs.pop("decision")
            yield PrintedRow(paper, name, label, printed, values=shared | inputs, **own)


def _figures(result: Result) -> dict[str, float]:
    parties = result.parties if len(result.parties) > 1 else {}
    return {**result.policy, **parties, "objective": result.objective} if result.objective else {}


def _printed_figures(printed: Mapping[str, str]) -> dict[str, tuple[float, float]]:
    """Each figure, in years for T, and the size of its last digit."""
    figures = {}
    for name, text in printed.items():
        scale = 1 / DAYS_PER_YEAR if name == "T_days" else 1
        digit = 10.0 ** -len(text.partition(".")[2])
        figures[name.removesuffix("_days")] = float(text) * scale, digit * scale
    return figures


def differences(printed: Mapping[str, str], ours: Mapping[str, float]) -> dict[str, float]:
    """The relative error of each figure that is not reproduced."""
    errors = {}
    for name, (level, digit) in _printed_figures(printed).items():
        error = abs(ours.get(name, float("inf")) - level)
        # Two whole days would be a large share of a short cycle, so whole days are only rounded.
        digits = 0.5 if name == "T" and "." not in printed.get("T_days", ".") else LAST_DIGITS
        if error > (0 if name == "n" else max(REPRODUCED * level, digits * digit)):
            errors[name] = error / level
    return errors


def verdict(errors: Mapping[str, float]) -> str:
    counted = {name: error for name, error in errors.items() if name != "Q"}
    if not counted:
        return "reproduced"
    return "near" if "n" not in counted and max(counted.values()) <= NEAR else "not reproduced"


def check_row(task: tuple[int, PrintedRow, bool]) -> tuple[int, dict[str, Any]]:
    place, row, certify = task
    figures = _printed_figures(row.printed)
    printed = {name: level for name, (level, _) in figures.items()}
    record: dict[str, Any] = {"paper": row.paper, "table": row.table, "row": row.row}
    record["printed"] = printed
    if row.lost:
        return place, record | {"verdict": "inputs lost", "remarks": [row.lost]}
    if not printed:
        return place, record | {"verdict": "blank", "remarks": ["the paper prints no result here"]}

    def problem(form: str) -> Problem:
        values = {**row.values, **(row.only_published if form == "published" else {})}
        return load(shipped_folder() / f"{row.instance}.dat", form=form, **values)

    def solved(form: str, fix: Mapping[str, float] | None = None, certify: bool = False) -> Result:
        return problem(form).solve(decision=row.decision, fix=fix, certify=certify, explain=False)

    try:
        published, exact = solved("published"), solved("exact", certify=certify)
    except InputError as error:
        return place, record | {"verdict": "not reproduced", "remarks": [str(error)]}
    errors = differences(row.printed, _figures(published))
    record["verdict"] = verdict(errors)
    for result in (published, exact):
        record[result.form] = {"status": result.status, "case": result.case, **_figures(result)}
    remarks = []
    if record["verdict"] != "reproduced":
        allowed = {n: max(REPRODUCED * x, LAST_DIGITS * digit) for n, (x, digit) in figures.items()}
        record["miss"], there = classify(problem("published"), figures, allowed, row.assumes)
        record["published_at_printed_policy"] = there
        gives = f" ({there:,.2f})" if record["miss"] == "wrong figure" and there is not None else ""
        remarks = [DISCREPANCIES[record["miss"]] + gives, *filter(None, [row.cause])]
    if "n" in errors and published.solved:
        held = solved("published", fix={"n": printed["n"]})
        if held.solved:
            then = verdict(differences(row.printed, _figures(held)))
            remarks.append(
                f"with n held at {printed['n']:g} the published form gives {held.objective:,.1f} "
                f"at T = {held.policy['T']:.4f} ({then})"
            )
    if errors.keys() == {"Q"}:
        needed = published.policy["Q"]
        remarks.append(f"Q is printed as {row.printed['Q']}, but this cycle needs {needed:.6g}")
    policy, faults = _followable(printed, exact)
    followed = solved("exact", fix=policy)
    if not followed.solved:
        faults.append("the printed policy breaks the model's constraints")
    elif row.assumes not in ("", followed.choices.get("offer")):
        order = followed.policy["Q"]
        faults.append(f"its figures take credit, but it orders {order:,.0f}: too few")
    both_solved = followed.solved and exact.solved
    cost = deciders_loss(followed) - deciders_loss(exact) if both_solved else None
    record |= {"feasible": not faults, "followed": _figures(followed)}
    return place, record | {"cost_of_printed_policy": cost, "remarks": remarks + faults}


def _followable(printed: Mapping[str, float], exact: Result) -> tuple[dict[str, float], list[str]]:
    """The printed decisions; or, if the cycles do not fit a horizon, the nearest that do."""
    if exact.horizon is None:
        return {name: printed[name] for name in ("n", "T", "P") if name in printed}, []
    cycles = exact.horizon / printed["T"]
    n = max(round(cycles), 1)
    fault = f"{cycles:.2f} cycles do not fill the horizon; the cost is that of n = {n}"
    return {"n": n}, [fault] if abs(cycles - n) > REPRODUCED * n else []


def reproduce(
    papers: Sequence[str], *, certify: bool = False, jobs: int | None = None
) -> list[dict[str, Any]]:
    """A record for each printed row. With `certify`, each exact optimum is proved."""
    rows = [row for paper in papers for row in printed_rows(paper)]
    tasks, records = [(place, row, certify) for place, row in enumerate(rows)], {}
    with Workers(jobs) as workers, Progress(len(rows)) as progress:
        for place, record in workers.map(check_row, tasks):
            records[place] = record
            progress.advance()
    return [records[place] for place in range(len(rows))]
