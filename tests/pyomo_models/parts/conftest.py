import pytest

import pyomo_models
from pyomo_models import parameters as p


@pytest.fixture
def declare():
    """Register a builder whose parameters are the keywords, and return its instance."""

    def declared(build, **values):
        own = [
            p.Parameter(name, name, p.NUMBER, p.NOT_NEGATIVE if level >= 0 else p.ANY)
            for name, level in values.items()
        ]
        pyomo_models.register(pyomo_models.ModelSpec("made_up", "", own, build))
        return {"model": "made_up", **values}

    return declared
