"""`models` and `new`."""

from argparse import Namespace

from pyomo_models.cli import common
from pyomo_models.models import find_model, model_names
from pyomo_models.output.reference import by_topic, parameter_table, template
from pyomo_models.output.table_formats import for_terminal
from pyomo_models.output.text import aligned, wrapped


def models(args: Namespace) -> int:
    common.model_files(args)
    if not args.name:
        print(*aligned([(name, find_model(name).summary) for name in model_names()]), sep="\n")
        return 0
    spec = find_model(args.name)
    print(*wrapped([f"{spec.name}: {spec.summary}", spec.citation]), "", sep="\n")
    topics = by_topic(list(spec.by_name.values()))
    listed = [parameter for group in topics.values() for parameter in group]
    lines = iter(for_terminal(parameter_table(listed)).splitlines())
    print(next(lines))
    for topic, group in topics.items():
        if topic:
            print(f"\n{topic}")
        print(*(next(lines) for _ in group), sep="\n")
    return 0


def new(args: Namespace) -> int:
    common.model_files(args)
    print(template(find_model(args.name)), end="")
    return 0
