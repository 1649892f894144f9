"""Solve one instance with many different changes. Sweeps and sensitivity share this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyomo_models.base.errors import InputError, check_options, resolve_name
from pyomo_models.bulk.method import Answer, Method, further_columns
from pyomo_models.bulk.run import solve_items
from pyomo_models.bulk.templates import forget_built_models
from pyomo_models.bulk.workers import Workers
from pyomo_models.inputs.flat import flat_values, parameter_for
from pyomo_models.inputs.instance import Instance, Item, Source, entries_from, read_instance
from pyomo_models.inputs.plausibility import doubtful_values
from pyomo_models.inputs.terms import overlay
from pyomo_models.inputs.user_code import as_extensions
from pyomo_models.inputs.values import check_range
from pyomo_models.parameters import Parameter
from pyomo_models.solving.decisions import DECISIONS, check_decision
from pyomo_models.solving.fixing import fixed_values
from pyomo_models.solving.problem import Problem
from solvers import SOLVERS

PROVED_BY_DEFAULT = 25
"""Up to this many points are proved unless the user says otherwise."""
_OF_A_SOLVE = ("form", "solver", "decision", "fix", "certify", "time_limit", "executable")

StudySource = Problem | Instance | Source | Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    """With `certify` None, only a few points are proved."""

    instance: Instance
    method: Method
    certify: bool | None = None
    jobs: int | None = None

    @classmethod
    def of(cls, source: StudySource, own_options: Sequence[str] = (), /, **options: Any) -> Study:
        """From the keywords of `load` and `Problem.solve`, and `jobs`.

        `own_options` are the caller's, for the hint on a mistyped keyword.
        """
        certify, jobs = options.pop("certify", None), options.pop("jobs", None)
        extensions = as_extensions(options.pop("extend", ()))
        if isinstance(source, Problem):
            _refuse_hand_edits(source)
            options["form"] = options.get("form") or source.form
            extensions = source.extensions + extensions
            source = source.instance
        instance = source if isinstance(source, Instance) else read_instance(source)
        method = method_from(options, extensions)
        check_options(
            options, (*_OF_A_SOLVE, "extend", "jobs", *own_options), instance.spec.by_name
        )
        forget_built_models()
        return cls(instance.changed(entries_from(options, "{name}")), method, certify, jobs)

    def parameter(self, name: str) -> Parameter:
        """The parameter, or the entry of one, that a user's name means."""
        return parameter_for(self.instance.spec, name)

    def _check(self, sample: Mapping[str, Any]) -> None:
        """Raise what would otherwise fail every point alike, such as a fault in an extension."""
        given = overlay(self.instance.spec.roles, self.instance.given, sample)
        instance = replace(self.instance, given=given)
        compiled = Problem(instance, self.method.form, self.method.extensions).compile()
        check_decision(compiled, self.method.decision)
        fixed_values(compiled, self.method.fix, self.method.decision)

    def solve(
        self, changes: Sequence[Mapping[str, Any]], workers: Workers, *, follow_up: bool = False
    ) -> list[Answer]:
        """An answer for each change. One that is out of range gets an `invalid` answer.

        A `follow_up` to an earlier call does not check the options again, and shows no progress.
        """
        spec = self.instance.spec
        items: dict[int, Item] = {}
        answers: dict[int, Answer] = {}
        for place, change in enumerate(changes):
            try:
                for name, level in change.items():
                    if (parameter := self.parameter(name)).is_numeric:
                        check_range(parameter, level)
                values = spec.complete(overlay(spec.roles, self.instance.given, change))
                items[place] = spec.name, flat_values(spec, values)
            except InputError as error:
                answers[place] = Answer("invalid", str(error))
        if not follow_up:
            self._check(changes[next(iter(items))] if items else {})
        certify = len(changes) <= PROVED_BY_DEFAULT if self.certify is None else self.certify
        method = replace(self.method, certify=certify)
        answers |= solve_items(items, method, workers, show_progress=not follow_up)
        for place, (_, flat) in items.items():
            if place in answers and (warnings := doubtful_values(spec, flat)):
                message = " ".join([answers[place].message, *warnings]).strip()
                answers[place] = answers[place]._replace(message=message)
        return [answers.get(place, Answer("failed")) for place in range(len(changes))]

    def columns_of(self, answers: Sequence[Answer]) -> tuple[list[str], list[str], list[list[Any]]]:
        """The names of the results, those that are times, and a row for each answer."""
        columns = ["status", "objective", "case", "T", "Q", "n", "P", "buyer", "vendor"]
        if self.method.decision == "negotiated":
            columns += ["C_bd", "gross_margin_ratio", "gain_percent"]
        more = further_columns(answers)
        rows = [[*(getattr(a, c) for c in columns), *map(a.more.get, more)] for a in answers]
        return [*columns, *more], ["T", *filter(more.get, more)], rows


def method_from(options: dict[str, Any], extensions: Any) -> Method:
    """Take the solving options out of `options`."""
    names = (*_OF_A_SOLVE, "model_files")
    chosen = {name: level for name in names if (level := options.pop(name, None)) is not None}
    if "solver" in chosen:
        chosen["solver"] = resolve_name(chosen["solver"], SOLVERS, "a solver")
    chosen["decision"] = resolve_name(chosen.get("decision", "joint"), DECISIONS, "a decision")
    return Method(extensions=extensions, **chosen)


def _refuse_hand_edits(problem: Problem) -> None:
    fresh = Problem(problem.instance, problem.form, problem.extensions)
    if fresh.compile().statement != problem.compile().statement:
        raise InputError(
            "problem.model was changed after it was built, and a study may have to build it again",
            "Put the changes in a function, and pass it as extend=",
        )
