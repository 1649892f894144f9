"""Importing the solvers, and solving, leave the caller's process as it was."""

import json
import subprocess
import sys

import pytest

# A fresh process, since an earlier test may have made the same change already.
SCRIPT = """
import ctypes, gc, json, logging, os, random, signal, subprocess, sys, threading, warnings

# What these do on their first import, such as filtering their own warnings, is theirs.
import casadi, numpy as np, psutil, pyomo.environ as pyo, scipy.optimize, scipy.special
from pyomo.gdp import Disjunction

handler_in_c = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
signal.signal(signal.SIGINT, lambda *_: None)
np.seterr(all="warn")
gc.freeze()


def state():
    loggers = [logging.getLogger(name) for name in ("", "pyomo", "pyomo.core", "pyomo.solvers")]
    getters = [name for name in dir(casadi.GlobalOptions) if name.startswith("get")]
    return {
        "signals": [(signal.getsignal(each), handler_in_c(each)) for each in signal.Signals],
        "streams": (sys.stdout, sys.stderr, [os.fstat(fd)[:3] for fd in (1, 2)]),
        "open files": psutil.Process().num_fds(),
        "environment": (dict(os.environ), subprocess.check_output("env")),  # C's own too
        "folder": (os.getcwd(), os.listdir(), [*sys.path]),
        "numpy": (np.geterr(), np.get_printoptions()),
        "random": (random.getstate(), np.random.get_state()[1].tolist()),
        "warnings": [*warnings.filters],
        "recursion": sys.getrecursionlimit(),
        "logging": [(x.level, [*x.handlers], x.propagate, x.manager.disable) for x in loggers],
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count() > 0),
        "threads": threading.active_count(),
        "casadi": [getattr(casadi.GlobalOptions, name)() for name in getters],
    }


def solve(name, floor=0):
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(bounds=(0, 9)), pyo.Var(within=pyo.Integers, bounds=(1, 9))
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 4]])
    m.floor = pyo.Constraint(expr=m.x * m.n >= floor)
    m.cost = pyo.Objective(expr=(m.x - 3) ** 2 + m.n + 7 / m.n)
    endings.append(str(pyo.SolverFactory(name).solve(m).solver.termination_condition))


def in_a_thread(name):
    thread = threading.Thread(target=solve, args=[name])
    thread.start()
    thread.join()


def check(step):
    changes.extend(f"{step}: {name}" for name, now in state().items() if now != before[name])


before, changes, endings = state(), [], []
import solvers

check("import")
for name in ("casadi_ipopt", "casadi_bonmin", "enumerate"):
    solve(name)
    check(name)
    solve(name, floor=100)
    check(f"{name}, infeasible")
    in_a_thread(name)
    check(f"{name}, in a thread")
casadi.DM(7).disp()
print("\\n" + json.dumps([changes, endings]))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="counts POSIX file descriptors")
def test_the_process_is_left_as_it_was_found():
    ran = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert ran.stderr == ""
    *printed, report = ran.stdout.strip().splitlines()
    changes, endings = json.loads(report)
    assert changes == []
    assert endings == ["optimal", "infeasible", "optimal"] * 3
    assert "".join(printed) == "7", "the solvers are silent, and CasADi prints again afterwards"
