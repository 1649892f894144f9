"""A built model that can be extended and solved, and solved again."""

import contextlib
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pyomo.core as pyo

from pyomo_models.base.errors import (
    InputError,
    ParameterError,
    check_options,
    options_of,
    resolve_name,
)
from pyomo_models.inputs.flat import flat_values
from pyomo_models.inputs.instance import Instance, Source, entries_from, instance_of, read_instance
from pyomo_models.inputs.plausibility import doubtful_policy, doubtful_values, why_unbounded
from pyomo_models.inputs.user_code import ExtensionSource, as_extensions
from pyomo_models.parts.assembly import watching
from pyomo_models.parts.base_model import AlreadyBuilt
from pyomo_models.parts.model import LotModel
from pyomo_models.parts.quadrature import NODES, use_nodes
from pyomo_models.solving import notes
from pyomo_models.solving.bounds import give_bounds
from pyomo_models.solving.compiled_model import CompiledModel
from pyomo_models.solving.decisions import DECISIONS, Decided, Decider, check_decision
from pyomo_models.solving.explain import Explainer
from pyomo_models.solving.fixing import fixed_values
from pyomo_models.solving.given_terms import is_payment_assumed, price_breaks
from pyomo_models.solving.notes import AGAINST_STOCKING, Figures, Note
from pyomo_models.solving.profitability import judge_the_price
from pyomo_models.solving.refining import decide_refined
from pyomo_models.solving.result import Result
from pyomo_models.solving.verify import report, report_production, report_quadrature, values_at
from solvers import SOLVERS, Clock, Settings, SolverFailure, UnsupportedModel


class Problem:
    """A built model, as `load` returns it. Add components to `model`, then call `solve`.

    Args:
        instance: A model's declaration, and checked values for its parameters.
        form: `"exact"`, or `"published"` for a paper's own arithmetic.
        extend: Functions, or files with an `extend(m)`, that add to the model.

    Examples:
        >>> problem = load("instances/shah2013.dat")
        >>> problem.model.truck = pyo.Constraint(expr=problem.model.Q <= 3200)
        >>> problem.solve().binding
        ['truck']
    """

    def __init__(
        self,
        instance: Instance,
        form: str = "exact",
        extend: ExtensionSource | Iterable[ExtensionSource] = (),
    ) -> None:
        self.instance, self.form = instance, form.lower()
        self.extensions = as_extensions(extend)
        self.solution: tuple[CompiledModel, Decided] | None = None
        """The last solve as the solvers saw it, for plots."""
        self.notes: list[Note] = []
        """Those of the last solve that a table's row gets too."""
        self.is_trial = False
        """Whether the objective holds a trial price, so that a loss is no verdict on the item."""
        self._bounded = False
        try:
            self.built = self._extended()
        except ParameterError as error:
            raise error.at(instance.places.get(error.name, instance.source)) from None

    def _extended(self, inside: int = 0) -> LotModel:
        """The first `inside` extensions run within the build, and the others on the built model."""
        spec, values = self.instance.spec, self.instance.values
        m = spec.build(values, self.form, further=self.extensions[:inside])
        with watching(m):
            for count, extension in enumerate(self.extensions[inside:], start=inside + 1):
                try:
                    extension(m)
                except InputError as error:
                    if not isinstance(error.__cause__ or error, AlreadyBuilt):
                        raise
                    return self._extended(count)
        return m

    @property
    def model(self) -> LotModel:
        """The Pyomo model. Its variables get bounds when it is first asked for."""
        if not self._bounded:
            self._bounded = True
            with contextlib.suppress(InputError):  # `solve` will say what is wrong
                give_bounds(self.compile())
        return self.built

    def compile(self) -> CompiledModel:
        """The model as it stands now, in the form that the solvers take."""
        try:
            compiled = CompiledModel(self.built)
        except UnsupportedModel as error:
            raise InputError(str(error), place=self._extension_files) from None
        if not compiled.fits(compiled.statement.values):
            raise InputError(
                "a parameter of the built model was changed so far that other cases apply",
                "Load the instance again with the new value",
            )
        return compiled

    view = compile  # the released name

    def adopt(self, flat: Mapping[str, float]) -> None:
        """Take parameter values that suit the model's shape, without building it again.

        Args:
            flat: Values by their Pyomo names. Times are in years.
        """
        self.instance = instance_of(self.instance.spec, flat)
        for name, level in flat.items():
            self.built.find_component(name).set_value(level)

    def solve(
        self,
        solver: str = "ipopt",
        *,
        decision: str = "joint",
        fix: Mapping[str, Any] | None = None,
        certify: bool = True,
        time_limit: float | None = None,
        executable: str | bool = False,
        explain: bool = True,
    ) -> Result:
        """Find the best policy, and leave its values in `model`.

        Args:
            solver: The local solver: `"ipopt"`, `"bonmin"` or `"enumerate"`.
            decision: `"joint"`, `"independent"` or `"negotiated"`.
            fix: Decisions to hold, such as `{"T": "60 days"}`. A bare time is in years. Fixing all
                of them evaluates a policy.
            certify: Whether to prove the optimum.
            time_limit: Seconds for the whole solve.
            executable: The path of the solver's executable, or True to look for it. By default the
                solver runs in this process.
            explain: Whether to answer the questions that need further solves, such as what a limit
                is worth.
        """
        if time_limit is not None and not 0 < time_limit < math.inf:
            raise InputError(f"the time limit is {time_limit}", "Give seconds above 0")
        clock, self.solution, self.notes = Clock(time_limit), None, []
        settings = Settings(resolve_name(solver, SOLVERS, "a solver"), certify, executable)
        if executable and settings.solver == "enumerate":
            raise InputError("enumerate has no executable", "Choose ipopt or bonmin")
        decision = resolve_name(decision, DECISIONS, "a way to decide")
        if self.built.facts.nodes != NODES[0]:
            use_nodes(self.built, NODES[0])
        compiled = self.compile()
        check_decision(compiled, decision)
        fixed = fixed_values(compiled, fix or {}, decision)
        sense = "minimize" if compiled.sign > 0 else "maximize"
        result = Result(self.built.name, self.form, decision, settings.solver, "failed", sense)
        is_best, no_profit = decision == "joint" and not fixed and not self.is_trial, None
        decider = Decider(compiled, decision, settings, clock)
        try:
            physics, decided, error = decide_refined(decider, fixed)
            compiled = physics.compiled
            if is_best:
                decided, no_profit = judge_the_price(compiled, decided, settings, clock)
            report(result, compiled, decided)
            if result.solved:
                report_production(result, compiled)
            elif no_profit:
                result.message = no_profit.text
            report_quadrature(result, compiled, error)
            result.fixed = fixed
            Explainer(physics, decider, decided, fixed).explain(result, fully=explain)
        except UnsupportedModel as error:
            raise InputError(str(error), place=self._extension_files) from None
        except SolverFailure as error:
            names = result.model, result.form, decision, result.solver
            return Result(*names, "failed", sense, message=f"The answer was rejected: {error}.")
        spec, given = self.instance.spec, self.instance.values
        result.for_planners = spec.for_planners
        result.assumes_payment = is_payment_assumed(result.choices.get("offer"), spec, given)
        result.price_breaks = price_breaks(spec, flat_values(spec, given))
        if result.payment and (terms := self.instance.values.get(spec.roles["terms"])):
            result.payment["terms"] = terms.said_back
        self.notes = self._notes_on(result, is_best, no_profit)
        result.never_stock |= any(note.kind in AGAINST_STOCKING for note in self.notes)
        result.notes += [*doubtful_values(spec, self.instance.values), *self.advice(result)]
        self.solution = compiled, decided
        if self._bounded and result.solved:
            give_bounds(compiled, decided.outcome.box, decided.outcome.point)
        return result

    def figures(self, names: Iterable[str]) -> dict[str, float]:
        """Those of the model's further figures that it has, at the last answer.

        Args:
            names: Such as `safety_stock`, in units.
        """
        if not self.solution or not self.solution[1].outcome.best:
            return {}
        compiled, decided = self.solution
        nodes = {name: compiled.details[name] for name in names if name in compiled.details}
        return values_at(decided.outcome, nodes)

    def _notes_on(self, result: Result, is_best: bool, no_profit: Note | None) -> list[Note]:
        values, spec = self.instance.values, self.instance.spec
        verdicts = [no_profit] if no_profit else []
        if result.solved and not no_profit:
            stock = (result.stock.get(name, 0.0) for name in ("peak", "backlog", "lost"))
            total = sum(result.parties.values()) / (result.horizon or 1)
            profit = -total if self.built.facts.reports_cost else total
            figures = Figures(profit, pyo.value(self.built.P), result.policy.get("Q", 0), *stock)
            verdicts = notes.verdicts(spec, values, figures, is_best)
        return (
            verdicts + notes.standing_notes(self.built) + notes.advice(spec, values, result.payment)
        )

    def advice(self, result: Result) -> list[str]:
        """Notes on the last answer that the model, or common sense, has to offer.

        Args:
            result: That answer.
        """
        values, spec = self.instance.values, self.instance.spec
        texts = [note.text for note in self.notes if note.text != result.message]
        if result.status == "unbounded":
            texts.append(why_unbounded(spec, values))
        elif spec.for_planners and result.advises_an_order and not result.fixed:
            doubt = doubtful_policy(result.policy.get("Q", 1), result.policy["T"])
            texts.append(doubt.text if doubt else "")
        return [text for text in texts if text]

    @property
    def _extension_files(self) -> str:
        return ", ".join(getattr(each, "path", "") for each in self.extensions).strip(", ")


def load(
    source: Source | Mapping[str, Any],
    /,
    *,
    form: str = "exact",
    extend: ExtensionSource | Iterable[ExtensionSource] = (),
    **values: Any,
) -> Problem:
    """Build a model, to extend it or to solve it several times.

    Args:
        source: A .dat file, or a mapping with the same names.
        form: `"exact"`, or `"published"` for a paper's own arithmetic.
        extend: Functions, or files with an `extend(m)`, that add to the model.
        **values: Parameters that replace those of `source`, each in its own unit or with one, as
            in `"30 days"`. None removes one.

    Examples:
        >>> problem = load("instances/shah2013.dat", Q_d=4000)
        >>> problem.solve().policy["n"]
        1
    """
    return Problem(_instance(source, values, options_of(load)), form, extend)


def solve(
    source: Problem | Source | Mapping[str, Any],
    /,
    solver: str = "ipopt",
    *,
    decision: str = "joint",
    fix: Mapping[str, Any] | None = None,
    certify: bool = True,
    time_limit: float | None = None,
    executable: str | bool = False,
    explain: bool = True,
    form: str = "exact",
    extend: ExtensionSource | Iterable[ExtensionSource] = (),
    **values: Any,
) -> Result:
    """Find the best policy: `load` and `Problem.solve` in one call.

    Args:
        source: A .dat file, a mapping with the same names, or a `Problem`.
        solver: The local solver: `"ipopt"`, `"bonmin"` or `"enumerate"`.
        decision: `"joint"`, `"independent"` or `"negotiated"`.
        fix: Decisions to hold, such as `{"T": "60 days"}`. A bare time is in years. Fixing all
            of them evaluates a policy.
        certify: Whether to prove the optimum.
        time_limit: Seconds for the whole solve.
        executable: The path of the solver's executable, or True to look for it. By default the
            solver runs in this process.
        explain: Whether to answer the questions that need further solves, such as what a limit
            is worth.
        form: `"exact"`, or `"published"` for a paper's own arithmetic.
        extend: Functions, or files with an `extend(m)`, that add to the model.
        **values: Parameters that replace those of `source`, each in its own unit or with one, as
            in `"30 days"`. None removes one.

    Examples:
        >>> result = solve("instances/shah2013.dat", M="30 days")
        >>> result.status, result.policy["n"]
        ('optimal', 2)
    """
    if not isinstance(source, Problem):
        source = Problem(_instance(source, values, options_of(solve)), form, extend)
    elif values or extend or form.lower() not in ("exact", source.form):
        check_options(values, options_of(solve), source.instance.spec.by_name)
        raise InputError("the problem is built already", "Give form, extend and values to load")
    return source.solve(
        solver,
        decision=decision,
        fix=fix,
        certify=certify,
        time_limit=time_limit,
        executable=executable,
        explain=explain,
    )


def _instance(
    source: Source | Mapping[str, Any], values: Mapping[str, Any], options: Collection[str]
) -> Instance:
    instance = read_instance(source)
    check_options(values, options, instance.spec.by_name)
    return instance.changed(entries_from(values, "{name}"))
