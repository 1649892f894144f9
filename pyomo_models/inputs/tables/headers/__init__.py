"""What each column means."""

from pyomo_models.inputs.tables.headers.meaning import EXTRAS as EXTRAS
from pyomo_models.inputs.tables.headers.meaning import RESULT_COLUMNS as RESULT_COLUMNS
