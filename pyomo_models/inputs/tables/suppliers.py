"""The name that `catalogue` imports from here."""

from pyomo_models.models import DEFAULT_MODEL, find_model

SUPPLIER_TERMS = tuple(find_model(DEFAULT_MODEL).supplier_terms)
