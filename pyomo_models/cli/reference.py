"""`models` and `new`."""

from argparse import Namespace

from pyomo_models.cli import common
from pyomo_models.models import find_model, model_names
from pyomo_models.output.fitting import blocks, fitted
from pyomo_models.output.reference import by_topic, parameter_table, template
from pyomo_models.output.text import wrapped


def models(args: Namespace) -> int:
    common.model_files(args)
    if not args.name:
        print(*fitted([(name, find_model(name).summary) for name in model_names()]), sep="\n")
        return 0
    spec = find_model(args.name)
    print(*wrapped([f"{spec.name}: {spec.summary}", spec.citation]), "", sep="\n")
    topics = by_topic(list(spec.by_name.values()))
    listed = [parameter for group in topics.values() for parameter in group]
    table = parameter_table(listed)
    for rows in map(iter, blocks([table.columns, *table.rows])):
        print(*next(rows), sep="\n")
        for topic, group in topics.items():
            if topic:
                print(f"\n{topic}")
            print(*(line for _ in group for line in next(rows)), sep="\n")
    return 0


def new(args: Namespace) -> int:
    common.model_files(args)
    print(template(find_model(args.name)), end="")
    return 0
