"""The names that `catalogue` imports from here."""

from pyomo_models.inputs.tables.joins.side import READING_SHEET as READING_SHEET
from pyomo_models.inputs.tables.joins.side import key_of as key_of
