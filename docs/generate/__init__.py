"""`python -m docs.generate [PAGE ...]` refreshes the parts of the manual that come from the code.

docs/developing.md lists the markers.
"""

from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
