"""Timing whole commands, and reporting ratios against their targets."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass

import psutil

COMMAND = [sys.executable, "-m", "pyomo_models"]


@dataclass
class Run:
    seconds: float
    megabytes: float
    output: str


def run(command):
    """Wall time, and the peak memory of the command and its workers together."""

    began, peak = time.perf_counter(), 0
    with (
        tempfile.TemporaryFile() as printed,  # a pipe would fill up, and stop the command
        subprocess.Popen(command, stdout=printed, stderr=subprocess.DEVNULL) as process,
    ):
        watched = psutil.Process(process.pid)
        while True:
            pid, status, usage = os.wait4(process.pid, os.WNOHANG)
            if pid:
                break
            if time.perf_counter() - began > 2:  # short commands have no workers worth watching
                peak = max(peak, _memory_of(watched))
            time.sleep(0.002 if peak == 0 else 0.05)
        seconds = time.perf_counter() - began
        printed.seek(0)
        output = printed.read().decode()
    if status:
        raise RuntimeError(f"{command} ended with status {status}")
    return Run(seconds, max(peak / 2**20, usage.ru_maxrss / 1024), output)


def _memory_of(process):
    """Pages that forked workers share are counted once. This needs Linux."""

    try:
        return sum(each.memory_full_info().pss for each in [process, *process.children()])
    except psutil.Error:
        return 0


def typical(commands, repeats=5):
    """The median run of each command. They take turns, so that drift hits all alike."""
    runs = [[run(command) for command in commands] for _ in range(repeats)]
    return [
        Run(
            statistics.median(r.seconds for r in same),
            max(r.megabytes for r in same),
            same[0].output,
        )
        for same in zip(*runs, strict=True)
    ]


def timed(function):
    began = time.perf_counter()
    result = function()
    return time.perf_counter() - began, result


class Targets:
    """Prints a Markdown row for each figure, and remembers the misses."""

    def __init__(self):
        self.missed = []

    def at_most(self, name, value, limit):
        self._row(name, value, f"at most {limit:g}", value <= limit)

    def at_least(self, name, value, limit):
        self._row(name, value, f"at least {limit:g}", value >= limit)

    def note(self, name, value):
        self._row(name, value, "", True)

    def _row(self, name, value, target, met):
        shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        print(f"| {name} | {shown} | {target}{'' if met else ' **missed**'} |", flush=True)
        self.missed += [] if met else [name]
