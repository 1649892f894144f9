"""The names that `catalogue` imports from here."""

from pyomo_models.inputs.tables.joins.side import key_of as key_of
from pyomo_models.inputs.tables.workbook import READING_SHEET as READING_SHEET
