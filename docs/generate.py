"""`python -m docs.generate` refreshes the parts of the docs that come from the code."""

import re
from pathlib import Path

from pyomo_models.models import find_model
from pyomo_models.output.reference import by_topic, parameter_table
from pyomo_models.output.table_formats import markdown
from pyomo_models.parts.limits import LIMITS

ROOT = Path(__file__).parents[1]
_PART = re.compile(r"(<!-- (parameters|file): (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _content(kind, name):
    if kind == "file":
        return f"```py\n{(ROOT / name).read_text(encoding='utf-8')}```\n"
    parameters = LIMITS if name == "limits" else find_model(name).parameters
    topics = by_topic(list(parameters))
    heading = "### {}\n\n" if len(topics) > 1 else ""
    return "\n".join(heading.format(t) + markdown(parameter_table(g)) for t, g in topics.items())


def regenerated(text):
    return _PART.sub(lambda part: part[1] + _content(part[2], part[3]) + part[4], text)


if __name__ == "__main__":
    for page in (ROOT / "docs").rglob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
