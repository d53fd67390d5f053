import pytest

import keras_tsconet as kt
from keras_tsconet.outlook.season import Season, month_of


@pytest.mark.parametrize(
    ("last_observed", "name", "leads", "period"),
    [
        ("2024-12", "JFM", (1, 3), "January to March 2025"),
        ("2024-09", "djf", (3, 5), "December 2024 to February 2025"),
        ("2025-01", "JFM", (0, 2), "January to March 2025"),
        ("2025-03", "JFM", (10, 12), "January to March 2026"),
        ("2025-04", "JJAS", (2, 5), "June to September 2025"),
        ("2025-04", "Nov-Feb", (7, 10), "November 2025 to February 2026"),
        ("2025-04", "May", (1, 1), "May 2025"),
        ("1965-04", "MJJ", (1, 3), "May to July 1965"),
        ("2025-04", None, (1, 3), "May to July 2025"),
    ],
)
def test_a_season_is_the_next_that_is_not_over(last_observed, name, leads, period):
    season = Season.of(month_of(last_observed), name)
    assert (season.leads, season.period) == (leads, period)
    assert Season.of(season.origin, season.name) == season


@pytest.mark.parametrize("name", ["JMF", "J", "", "winter", "Jan-Feb-Mar"])
def test_an_unclear_season_is_refused(name):
    with pytest.raises(kt.DataError, match="does not name one season"):
        Season.of(0, name)
