from types import SimpleNamespace

import numpy as np
import pytest

from keras_tsconet.presets.auto_v1.examples import independent_errors

STEPS, PLACES = 200, 20


@pytest.mark.parametrize("correlation", [0, 0.3, 1])
def test_equally_correlated_places_are_worth_the_closed_form(correlation):
    rng = np.random.default_rng(0)
    common, own = rng.normal(size=STEPS), rng.normal(size=(PLACES, STEPS))
    errors = (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own).reshape(-1, 1, 1)
    rows = dict.fromkeys(("views", "summary", "future", "departure"), errors)
    rows["origin"] = np.tile(np.arange(STEPS), PLACES)
    no_skill = SimpleNamespace(linear_mean=lambda rows: 0)
    expected = STEPS * PLACES / (1 + (PLACES - 1) * correlation**2)
    assert independent_errors(no_skill, rows, 1, STEPS + 1) == pytest.approx(expected, rel=0.25)
