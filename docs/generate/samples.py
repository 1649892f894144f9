"""Run a page's `python` and `console` blocks in order, and put in what the commands print."""

import io
import itertools
import os
import re
import shlex
import shutil
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

from docs.generate import ROOT
from pyomo_models.cli import main

_BLOCK = re.compile(
    r"^(?:<!-- show: (?P<show>[^\n]+) -->\n)?```(?P<language>console|python)\n(?P<body>.*?)^```",
    re.M | re.S,
)
_STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)
_NUMBER = re.compile(r"([-+]?\d(?:,?\d)*(?:\.\d+)?(?:e[-+]?\d+)?)")
_NOISE = 1e-6
"""Gaps and errors below the proof's tolerance differ from one machine to the next."""


def with_samples(text):
    """A command with no line under it is only run. A sample that still holds is left as it is."""
    scope = {}

    def refreshed(block):
        if block["language"] == "python":
            with redirect_stdout(io.StringIO()):
                exec(block["body"], scope)
            return block[0]
        steps = _STEP.sub(
            lambda step: _refreshed_step(*step.groups(), block["show"]), block["body"]
        )
        return f"{text[block.start() : block.start('body')]}{steps}```"

    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name in ("instances", "examples"):
            shutil.copytree(ROOT / name, name)
        return _BLOCK.sub(refreshed, text)


def _refreshed_step(command, sample, show):
    printed = _run(command.replace("\\\n", ""))
    if sample:
        fresh = excerpt(printed, show) if show else printed
        if not agree(sample, fresh):
            sample = fresh
    return f"$ {command}\n{sample}"


def _run(command):
    """What a terminal shows: standard output and standard error, in the order of writing."""
    words, _, target = command.partition(" > ")
    program, *args = shlex.split(words, comments=True)
    if program != "pyomo-models":
        raise ValueError(f"a console block runs only pyomo-models: {command}")
    terminal = io.StringIO()
    out = io.StringIO() if target else terminal
    # `doctor` would list the solvers that happen to be on this machine.
    machine = {"PATH": "", "IDAES_DATA": "nowhere"} if args[0] == "doctor" else {}
    with redirect_stdout(out), redirect_stderr(terminal), patch.dict(os.environ, machine):
        try:
            code = main(args)
        except SystemExit as stop:
            code = stop.code
    stated = re.search(r"# exits (\d+)", command)
    if code != (int(stated[1]) if stated else 0):
        raise ValueError(f"{command} exits with {code}:\n{terminal.getvalue()}")
    if target:
        Path(target).write_text(out.getvalue(), encoding="utf-8")
    return terminal.getvalue()


def excerpt(printed, show):
    """The lines that a marker `A .. B | C` chooses, with `...` wherever others are left out.

    `C` is the next line that starts so, and `A .. B` runs from one such line to another. Indented
    lines go with the line above them.
    """
    lines = printed.splitlines()

    def find(start, since):
        for at in range(since, len(lines)):
            if lines[at].startswith(start.strip()):
                return at
        raise ValueError(f"no further line starts with {start.strip()!r} in:\n{printed}")

    chosen, end = set(), 0
    for part in show.split(" | "):
        first, _, last = part.partition(" .. ")
        begin = find(first, end)
        end = find(last or first, begin) + 1
        while end < len(lines) and lines[end].startswith(" "):
            end += 1
        chosen.update(range(begin, end))
    kept = []
    for is_chosen, places in itertools.groupby(range(len(lines)), chosen.__contains__):
        run = [lines[at] for at in places]
        kept += run if is_chosen or not any(run) else ["..."]
    return "\n".join(kept) + "\n"


def agree(sample, printed):
    """Whether they are the same but for last digits, tiny gaps and timings."""
    old, new = (_NUMBER.split(_without_timings(text)) for text in (sample, printed))
    if old[1::2] == new[1::2]:
        return old == new
    # A number of another width moves the columns, and may move a line break.
    same_words = [x.split() for x in old[::2]] == [x.split() for x in new[::2]]
    return same_words and all(map(_close, old[1::2], new[1::2]))


def _without_timings(text):
    """In a table whose last column is `seconds`, that column is dropped."""
    return re.sub(r" +seconds\n(?:.+\n)+", lambda table: re.sub(r" +\S+\n", "\n", table[0]), text)


def _close(one, other):
    a, b = (float(text.replace(",", "")) for text in (one, other))
    if max(abs(a), abs(b)) < _NOISE:
        return True
    if "." not in one + other:
        return a == b
    last_place = min(Decimal(text.replace(",", "")).as_tuple().exponent for text in (one, other))
    return abs(a - b) < 1.5 * 10**last_place
