"""`replay`."""

from argparse import Namespace

from pyomo_models.bulk.workers import Workers
from pyomo_models.cli import common
from pyomo_models.cli.catalogue import request_fields
from pyomo_models.cli.orders import say_checked, tell_faults, teller
from pyomo_models.orders.shown.phrases import listed
from pyomo_models.output.files import check_destination
from pyomo_models.replaying.api import check_outputs, refuse_plan_options, replay_prepared
from pyomo_models.replaying.reading import ReplayRequest, prepare
from pyomo_models.replaying.result import PICTURES


def replay(args: Namespace) -> int:
    refuse_plan_options(vars(args))
    options = request_fields(args, ReplayRequest)
    del options["out"]  # here there may be several
    request = ReplayRequest(**options)
    outputs = [*args.out, *filter(None, [args.plot])]
    if args.plot:
        check_destination(args.plot, PICTURES)
    check_outputs(outputs, args.table, request)
    with Workers(request.jobs, request.scheduler) as workers:
        prepared = prepare(args.table, request, workers, teller(args))
        code = tell_faults(prepared.items)
        if args.check:
            say_checked(prepared.items, prepared.course.timeline, "replay", as_json=args.json)
            return code
        found = replay_prepared(prepared, args.table, request, workers)
    paths = [str(found.write(each)) for each in outputs]
    if args.json:
        common.print_json(found.to_dict())
    else:
        print(found)
    if paths:
        common.tell(f"Wrote {listed(paths)}.")
    return code
