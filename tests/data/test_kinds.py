import pytest

from keras_tsconet.data.kinds import KIND_ATTRIBUTE, is_lowest, kind_of
from keras_tsconet.data.timeaxis import DAY, Step
from keras_tsconet.data.units import for_display, is_unit, rate_period, same_units, without_rate
from keras_tsconet.errors import DataError

HOUR, DAILY, MONTH = Step("second", 3600), Step("second", DAY), Step("month", 1)


@pytest.mark.parametrize(
    ("name", "attrs", "step", "kind"),
    [
        *((name, {}, None, "amount") for name in ("ppt", "RAIN", "Precipitação", "IMERG_PRECTOT", "sunshine", "et0")),
        *((name, {}, None, "state") for name in ("tmin", "terrain", "Snow Water Equivalent", "rain_rate", "RH")),
        *((name, {}, None, "direction") for name in ("wd", "WD10M", "WindDir9am", "wind_direction")),
        ("total_cloud_cover", {}, None, "state"),
        ("rain_anomaly", {}, None, "state"),
        ("direct_radiation", {}, None, "state"),
        ("RH", {"long_name": "Daily precipitation amount"}, DAILY, "amount"),
        ("pr", {"units": "mm/day"}, DAILY, "amount"),
        ("pr", {"units": "mm/day"}, MONTH, "state"),
        ("pr", {"units": "kg m-2 s-1"}, DAILY, "state"),
        ("x", {"cell_methods": "time: sum"}, DAILY, "amount"),
        ("gust", {"units": "m/s"}, DAILY, "extreme"),
        ("tasmax", {"cell_methods": "time: maximum"}, DAILY, "state"),
        ("tmax", {}, HOUR, "extreme"),
        ("rain", {KIND_ATTRIBUTE: "state"}, DAILY, "state"),
    ],
)
def test_kind_follows_attributes_units_and_name(name, attrs, step, kind):
    assert kind_of(name, attrs, step) == kind


def test_an_unknown_kind_is_refused():
    with pytest.raises(DataError, match="one of amount, state"):
        kind_of("x", {KIND_ATTRIBUTE: "sum"})


def test_lowest_and_highest_are_told_apart():
    assert [is_lowest(name, {}) for name in ("tmin", "mn2t", "gust", "tmax")] == [True, True, False, False]


@pytest.mark.parametrize(
    "spellings",
    [
        ("K", "kelvin", "degK"),
        ("°C", "degC", "degrees_Celsius", "ºC", "℃", "deg C"),
        ("mm/day", "mm d-1", "mm per day", "kg m**-2 day**-1"),
        ("m/s", "m s^-1", "m s⁻¹", "metres per second"),
        ("µg/m³", "ug m-3"),
    ],
)
def test_spellings_of_one_unit(spellings):
    assert all(is_unit(text) and same_units(text, spellings[0]) for text in spellings)
    assert not same_units(spellings[0], "mm")


def test_rates_and_labels():
    assert [rate_period(units) for units in ("mm/d", "kg m-2 s-1", "mm", "W/m2")] == ["day", "s", None, None]
    assert without_rate("mm/day") == "mm"
    assert [for_display(units) for units in ("degC", "1", "m/s")] == ["°C", "", "m/s"]
    assert not is_unit("north field")
