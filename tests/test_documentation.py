"""The README's and the docs' examples run, and what they say will be printed is."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from docs.generate import regenerated

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@each_page
def test_examples_run(page, tmp_path, monkeypatch, cli):
    for folder in ("instances", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(block, scope)
            continue
        for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, *expected = step.splitlines()
            command, _, target = command.partition(" > ")
            program, *args = shlex.split(command, comments=True)
            assert program == "pyomo-models"
            ran = cli(*args)
            stated = re.search(r"# exits (\d)", command)
            assert ran.code == (int(stated[1]) if stated else 0), (command, ran.err)
            if target:
                Path(target).write_text(ran.out)
            printed = " ".join((ran.err + ran.out).split())
            for line in expected:
                assert line == "..." or " ".join(line.split()) in printed, (command, ran.out)


@each_page
def test_generated_parts_are_current(page):
    text = page.read_text(encoding="utf-8")
    assert regenerated(text) == text, "run: python -m docs.generate"


@each_page
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_first_command_of_the_readme():
    command = re.search(r"-m (pyomo_models\.solve \S+)", PAGES[0].read_text(encoding="utf-8"))[1]
    ran = subprocess.run([sys.executable, "-m", *command.split()], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (0, "")
    assert all(x in ran.stdout for x in ("n = 2", "124.46 days", "3,468.7", "199,124.34"))
    assert len(ran.stdout.splitlines()) <= 30
