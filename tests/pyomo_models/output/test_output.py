import csv
import io
import json
import re
import shutil
import sys
from html import unescape

import numpy as np
import openpyxl
import pandas
import pytest

import pyomo_models
from pyomo_models import InputError
from pyomo_models.base import progress
from pyomo_models.base.table import Table
from pyomo_models.output.files import replacing
from pyomo_models.output.plots.policy import PLOTS
from pyomo_models.output.table_formats import write_table

SHAH = "instances/shah2013.dat"
TEXTS = ["=SUM(A1)", "@cmd", "+x", "-1+2", r"50% & <b>_a_ | $x$ \input{f}", "007", "-4.5"]
TABLE = Table(["Q_d", "note"], [[-1.5, text] for text in TEXTS])


def written(tmp_path, ending):
    write_table(TABLE, path := tmp_path / f"table.{ending}")
    return path


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    cells = list(openpyxl.load_workbook(written(tmp_path, "xlsx")).active["B"])[1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in TEXTS]
    _, *rows = csv.reader(written(tmp_path, "csv").read_text().splitlines())
    assert rows == [["-1.5", "'" * (i < 4) + text] for i, text in enumerate(TEXTS)]


def test_text_stays_text_in_latex_markdown_and_json(tmp_path):
    latex = written(tmp_path, "tex").read_text()
    assert r"\toprule" in latex and r"Q\_d & note \\" in latex
    assert (
        r"50\% \& \textless{}b\textgreater{}\_a\_ \textbar{} \$x\$ \textbackslash{}input\{f\}"
        in latex
    )
    assert r"50% &amp; &lt;b&gt;\_a\_ \| \$x\$ \\input{f}" in written(tmp_path, "md").read_text()
    assert json.loads(written(tmp_path, "json").read_text()) == TABLE.records()


def test_a_failed_write_leaves_the_old_file_and_no_litter(write, tmp_path):
    path = write("kept.csv", "old")
    with pytest.raises(InputError, match="cannot be written"), replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.csv", "old")]


def test_an_input_is_never_written_over(cli, tmp_path):
    source = shutil.copy(SHAH, tmp_path / "instance.csv")
    (tmp_path / "link.csv").symlink_to(source)
    before = source.read_bytes()
    for out in (source, tmp_path / "link.csv", tmp_path / "t.doc", tmp_path / "none" / "t.csv"):
        assert cli("sweep", source, "--vary", "s=25", "--out", out).code == 2
    assert source.read_bytes() == before


def test_progress_shows_only_on_a_terminal(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    for is_terminal in (True, False):
        monkeypatch.setattr(sys, "stderr", stream := io.StringIO())
        stream.isatty = lambda answer=is_terminal: answer
        with progress.Progress(4) as bar:
            bar.advance()
        assert ("1 of 4" in stream.getvalue()) == is_terminal


def test_the_objective_plot_shows_the_optimum_and_the_jump():
    problem = pyomo_models.load(SHAH)
    result = problem.solve()
    (panel,) = PLOTS["objective"](problem, result).axes
    curves = {line.get_label(): line.get_xydata() for line in panel.lines}
    days, profit = curves["n = 2"].T
    assert np.nanmax(profit) == pytest.approx(result.objective, rel=1e-8)
    (gap,) = np.flatnonzero(np.isnan(profit))
    assert (
        days[gap + 1] == pytest.approx(107.89, abs=0.5) and profit[gap + 1] - profit[gap - 1] > 500
    )
    low, high = panel.get_ylim()
    assert low < profit[gap - 1] < result.objective < high < low * 1.01
    assert {"n = 1", "n = 3", "optimum"} <= curves.keys() and "days" in panel.get_xlabel()


def test_the_stock_and_gains_plots_agree_with_the_result():
    problem = pyomo_models.load(SHAH)
    result = problem.solve(decision="negotiated", certify=False)
    stock = PLOTS["stock"](problem, result).axes[0].lines
    assert stock[0].get_ydata()[[0, -1]] == pytest.approx([result.policy["Q"], 0], abs=1e-6)
    assert stock[1].get_xdata()[0] == pytest.approx(30)
    buyer = PLOTS["gains"](problem, result).axes[0].lines[0].get_data()
    assert np.interp(result.policy["C_bd"], *buyer) == pytest.approx(
        result.coordination["gains"]["buyer"]
    )


@pytest.mark.parametrize(
    ("command", "ending"),
    [
        ("solve shahpatel2011 --no-certify", "png"),
        ("solve tripathi2014", "svg"),
        ("solve tripathi2014 --form published", "png"),
        ("solve sanas2018 --form published --set max_cycle=30days", "png"),
        ("solve price_breaks --fix Q=900 --set order_multiple=50", "pdf"),
        ("solve shah2013 --extend examples/truckload.py --decision independent", "png"),
        ("solve shah2013 --set min_order=3000 --set storage_cap=3000", "png"),
        ("sweep shah2013 --vary s=20:30:30", "png"),
        ("sweep perishable --vary terms=COD,n30", "png"),
        ("sweep shah2013 --vary Q_d=0:9000:15 --vary M=9days:90days:15", "svg"),
        ("sensitivity shah2013", "pdf"),
    ],
)
def test_pictures_are_written_in_the_format_of_their_ending(cli, tmp_path, command, ending):
    verb, name, *flags = command.split()
    ran = cli(
        verb, f"instances/{name}.dat", *flags, "--plot", path := tmp_path / f"p.{ending}", "--debug"
    )
    assert ran.code == 0
    assert path.read_bytes().startswith(
        {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}[ending]
    )


def test_the_report_is_self_contained_in_order_and_repeatable(cli, write, tmp_path):
    source = shutil.copy("instances/price_breaks.dat", tmp_path / "<i>item&.dat")
    extension = write("x.py", "def extend(m):  # <script>\n    m.charge('fee', per_year=1)\n")
    flags = "--set", "decay=3%", "--extend", extension
    assert cli("report", source, *flags, "--out", tmp_path / "r.html").code == 0
    page = (tmp_path / "r.html").read_text()
    headings = [
        "Recommendation",
        "Breakdown",
        "Plots",
        "Sensitivity",
        "Proof",
        "Inputs and versions",
    ]
    assert re.findall("<h2>(.*?)</h2>", page) == headings
    assert {source[:5] for source in re.findall('(?:src|href)="(.*?)"', page)} == {"data:"}
    assert "<script" not in page and "<i>" not in page
    again = write("again.dat", unescape(re.findall("<pre>(.*?)</pre>", page, re.DOTALL)[1]))
    repeated = cli("solve", again, "--extend", extension, "--json").json
    assert repeated["objective"] == cli("solve", source, *flags, "--json").json["objective"]
    assert f"{repeated['objective']:,.2f}" in page


def test_a_result_shows_in_a_notebook():
    assert "3,468.7" in pyomo_models.solve(SHAH)._repr_html_()
    assert "Unbounded" in pyomo_models.solve(SHAH, s=30)._repr_html_()


def test_times_with_a_zone_are_written_to_a_workbook(tmp_path):
    when = pandas.Timestamp("2026-03-01 09:30", tz="Europe/Paris")
    items = pandas.DataFrame({"demand": [1300], "unit_cost": [0.75], "counted": [when]})
    pyomo_models.batch(items, order_cost=8, holding_cost=0.225, out=tmp_path / "plan.xlsx")
    assert pandas.Timestamp(pandas.read_excel(tmp_path / "plan.xlsx").counted[0]) == when
