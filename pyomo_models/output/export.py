"""Write a problem for another solver."""

import io
from pathlib import Path

from pyomo_models.base.errors import InputError
from pyomo_models.output.files import PathLike, write_text
from pyomo_models.solving.problem import Problem
from solvers import UnsupportedModel
from solvers.bridge.export import plain_model


def export(problem: Problem, destination: PathLike) -> list[Path]:
    """The statement that was last solved, over its search box. Returns the files written."""
    assert problem.solution
    compiled, decided = problem.solution
    outcome, path = decided.outcome, Path(destination)
    try:
        model = plain_model(outcome.statement, outcome.box, compiled.sign, outcome.point)
    except UnsupportedModel as error:
        raise InputError(str(error), place=problem.instance.source) from None
    if path.suffix.lower() == ".gms":
        from pyomo.repn.plugins.gams_writer import ProblemWriter_gams

        streams = {path: io.StringIO()}
        options = {"symbolic_solver_labels": True, "mtype": "minlp"}
        ProblemWriter_gams()(model, streams[path], lambda _: True, options)
    else:
        from pyomo.repn.plugins.nl_writer import NLWriter

        # The names of the constraints and variables go beside the model, as AMPL has them.
        files = path, path.with_suffix(".row"), path.with_suffix(".col")
        streams = {file: io.StringIO() for file in files}
        as_it_is = {"linear_presolve": False, "scale_model": False}
        NLWriter().write(model, *streams.values(), symbolic_solver_labels=True, **as_it_is)
    for file, stream in streams.items():
        write_text(file, stream.getvalue())
    return list(streams)
