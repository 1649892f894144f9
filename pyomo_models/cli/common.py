"""From parsed flags to instances and options."""

import json
import shlex
import sys
from argparse import Namespace
from collections.abc import Collection
from typing import Any

from pyomo_models.base.errors import InputError
from pyomo_models.inputs.dat import Entry
from pyomo_models.inputs.instance import Instance, locate, read_instance
from pyomo_models.inputs.user_code import UserFile
from pyomo_models.output.files import check_destination


def tell(text: str) -> None:
    print(text, file=sys.stderr)


def print_json(content: Any) -> None:
    print(json.dumps(content, indent=2, allow_nan=False, default=str))


def model_files(args: Namespace) -> tuple[UserFile, ...]:
    """Read and register the user's own models."""
    files = tuple(map(UserFile.read, args.model_file))
    for file in files:
        file.register_model()
    return files


def set_entries(args: Namespace) -> list[Entry]:
    """`--set NAME=` with no value removes the parameter."""
    return [Entry(name, value or None, f"--set {name}={value}") for name, value in args.set]


def instance_from(args: Namespace) -> Instance:
    return read_instance(args.file).changed(set_entries(args))


def solving_options(args: Namespace) -> dict[str, Any]:
    """The keywords of `Problem.solve` that the user gave."""
    if len(fix := dict(args.fix)) < len(args.fix):
        raise InputError("a decision is fixed twice", "Remove one", "--fix")
    names = ("solver", "decision", "certify", "time_limit", "executable")
    return {"fix": fix} | {name: x for name in names if (x := getattr(args, name)) is not None}


def check_output(args: Namespace, destination: str | None, suffixes: Collection[str]) -> None:
    if destination:
        inputs = [locate(args.file), *args.extend, *args.model_file]
        check_destination(destination, suffixes, inputs)


def solving_flags(args: Namespace) -> list[str]:
    """The flags that repeat the choice of model and solver, quoted for a shell."""
    words = ["--form", args.form] if args.form != "exact" else []
    words += ["--decision", args.decision] if args.decision != "joint" else []
    words += ["--solver", args.solver] if args.solver else []
    words += [word for name, value in args.fix for word in ("--fix", f"{name}={value}")]
    words += [word for path in args.extend for word in ("--extend", path)]
    words += [word for path in args.model_file for word in ("--model-file", path)]
    words += ["--time-limit", f"{args.time_limit:g}"] if args.time_limit else []
    return list(map(shlex.quote, words))
