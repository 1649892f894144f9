"""Read CSV, TSV and xlsx files as people really save them, keeping every cell as it is."""

from pyomo_models.inputs.tables.sheets.book import Book, Upload
from pyomo_models.inputs.tables.sheets.grid import (
    HEADER_WITHIN,
    LARGEST_FILE,
    LARGEST_UNPACKED,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    Grid,
    Line,
    UnsavedFormula,
    Weigh,
    is_blank,
    rough_values,
    text_of,
    too_large,
)

__all__ = [
    "HEADER_WITHIN",
    "LARGEST_FILE",
    "LARGEST_UNPACKED",
    "MOST_CELLS",
    "MOST_COLUMNS",
    "MOST_ROWS",
    "Book",
    "Grid",
    "Line",
    "UnsavedFormula",
    "Upload",
    "Weigh",
    "is_blank",
    "rough_values",
    "text_of",
    "too_large",
]
