"""Read text files and workbooks as people really save them, keeping every cell as it is."""

from pyomo_models.inputs.tables.sheets.book import Book, Upload
from pyomo_models.inputs.tables.sheets.coded import Coded, LongTable
from pyomo_models.inputs.tables.sheets.grid import (
    HEAD_LINES,
    HEADER_WITHIN,
    LARGEST_FILE,
    LARGEST_UNPACKED,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_LINES,
    MOST_ROWS,
    Grid,
    Line,
    UnsavedFormula,
    Weigh,
    is_blank,
    is_ticked,
    rough_values,
    text_of,
    too_large,
)
from pyomo_models.inputs.tables.sheets.long import long_of_frame, read_long

__all__ = [
    "HEADER_WITHIN",
    "HEAD_LINES",
    "LARGEST_FILE",
    "LARGEST_UNPACKED",
    "MOST_CELLS",
    "MOST_COLUMNS",
    "MOST_LINES",
    "MOST_ROWS",
    "Book",
    "Coded",
    "Grid",
    "Line",
    "LongTable",
    "UnsavedFormula",
    "Upload",
    "Weigh",
    "is_blank",
    "is_ticked",
    "long_of_frame",
    "read_long",
    "rough_values",
    "text_of",
    "too_large",
]
