"""What an outlook is asked for, checked against the data before anything is fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from keras_tsconet.data.kinds import Kind, is_lowest, kind_of
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.panel import Panel
from keras_tsconet.data.quantities import PRECIPITATION, TEMPERATURE, Quantity, descriptions, quantity_of
from keras_tsconet.data.timeaxis import Step, infer_step, to_ticks
from keras_tsconet.errors import DataError, notice
from keras_tsconet.forecast.areas import Regions, find_regions
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.forecaster.fitting import Plan
from keras_tsconet.forecaster.predictor_series import Predictors, Sources, read_predictors
from keras_tsconet.io import read
from keras_tsconet.outlook.season import Season, month_name
from keras_tsconet.wording import count, listing

_MONTH = Step("month", 1)
_LONGEST_LEAD = 12  # months, unless a horizon is given
_COMPLETENESS = 0.9  # of a month's days: more loses months to a few gaps, and less lets a missed storm change a total
_GATHERING = ("sums", "completeness")
_FEWEST_YEARS = 3  # for a year in each tercile


def read_monthly(paths: Sequence[str], reading: Mapping[str, Any]) -> xr.Dataset:
    """`kt.read` with its keywords, and steps shorter than a month gathered into months by each variable's kind."""
    gathering = {} if "resample" in reading else {key: reading[key] for key in _GATHERING if key in reading}
    data = read(list(paths), **{key: value for key, value in reading.items() if key not in gathering})
    if infer_step(data["time"].values).unit == "second":
        if "completeness" not in reading:
            notice(
                f"A month counts if {_COMPLETENESS:.0%} of its values are there, and its totals are scaled up to "
                "the whole month; --completeness chooses."
            )
        data = read(
            data, resample="month", completeness=reading.get("completeness", _COMPLETENESS), sums=reading.get("sums")
        )
    if len(times := data["time"].values) < 2 or infer_step(times) != _MONTH:
        found = "less than two months" if len(times) < 2 else f"steps of {infer_step(times)}"
        raise DataError(f"An outlook needs years of monthly or daily data with dates, and this has {found}.")
    # A table has no attributes in which to say that it was invented.
    invented = all(Path(path).name.lower().startswith("synthetic") for path in paths)
    return data.assign_attrs(title="Synthetic weather") if invented else data


@dataclass(frozen=True)
class Request:
    """Inputs that have passed every check.

    Attributes:
        forecaster: Not fitted.
        plan: The monthly data with its predictors, ready to fit.
        regions: As for `Forecast.aggregate`; None for the places themselves.
        rain: The variable of SPI and of "dry", if there is one.
        heat: The variable of "hot", if there is one.
        spi_scale: The months of SPI's window, which ends with the season.
    """

    forecaster: Forecaster
    plan: Plan
    predictors: Sources
    season: Season
    regions: Regions | None
    rain: str | None
    heat: str | None
    spi_scale: int

    @classmethod
    def of(
        cls,
        data: xr.Dataset,
        *,
        season: str | None = None,
        leads: tuple[int, int] | None = None,
        regions: Regions | None = None,
        predictors: Predictors = None,
        spi: int | None = None,
        modelling: Mapping[str, Any],
    ) -> Self:
        """From monthly `data`, the command's flags, and `Forecaster`'s keywords. TensorFlow is not loaded."""
        panel = Panel.of(data, Forecaster(**modelling).covariates)
        if (months := panel.known_steps()) < 12 * _FEWEST_YEARS:
            raise DataError(
                f"The data has {count(months, 'month')}, too few to say what is normal. An outlook needs "
                f"{_FEWEST_YEARS} years at the very least, and 30 are usual."
            )
        target = Season.of(int(to_ticks(panel.times, "month")[months - 1]), season, leads)
        _check_reach(target, modelling.get("horizon"))
        if all(kind_of(name, attrs) is Kind.DIRECTION for name, attrs in panel.layout.attrs.items()):
            raise DataError("A direction has no below or above normal. Give another variable too.")
        if regions is not None:
            _check_regions(panel, regions)
        rain, heat = _named(panel.layout, PRECIPITATION), _named(panel.layout, TEMPERATURE)
        if spi is not None and rain is None:
            raise DataError(
                f"--spi needs precipitation, and none of {listing(panel.layout.variables)} is known to be that. "
                "Name its column rain or precipitation."
            )
        if (scale := spi or len(target.months)) > months - 12 * (_FEWEST_YEARS - 1):
            raise DataError(f"The data's {months} months are too few for totals over {scale}. Ask for fewer.")
        forecaster, sources = Forecaster(**{"horizon": target.last, **modelling}), read_predictors(predictors)
        return cls(forecaster, forecaster.check(data, sources), sources, target, regions, rain, heat, scale)

    @property
    def data(self) -> xr.Dataset:
        return self.plan.panel.data


def _check_reach(season: Season, horizon: int | None) -> None:
    end = month_name(season.origin)
    if season.last < 1:
        raise DataError(f"{season.period} is over: the data runs to {end}. The last lead must be 1 or more.")
    if season.last > (horizon or _LONGEST_LEAD):
        raise DataError(
            f"The season, {season.period}, is beyond the horizon of {count(horizon or _LONGEST_LEAD, 'month')}: it "
            f"ends {season.last} months after the data, which runs to {end}. Choose an earlier season, give newer "
            f"data, or ask for --horizon {season.last}."
        )


def _check_regions(panel: Panel, regions: Regions) -> None:
    """A region whose places were never observed, as sea cells are not, has no place either."""
    found, layout = find_regions(panel.layout, regions), panel.layout
    seen = panel.data[list(layout.variables)].notnull().any("time").to_dataarray().any("variable")
    seen_places = np.ravel(seen.transpose(*layout.dims))
    if empty := [name for name, region in found.items() if not seen_places[region.places].any()]:
        raise DataError(f"No place with data lies in the region {listing(empty)}. Leave it out.")


def _named(layout: Layout, quantity: Quantity) -> str | None:
    """The first variable of that quantity; of temperatures, a maximum for choice and a minimum for want of another."""

    def rank(name: str) -> int:
        words = " ".join(descriptions(name, layout.attrs[name]))
        return is_lowest(name, layout.attrs[name]) - ("max" in words or "tx" in words.split())

    names = [name for name in layout.variables if quantity_of(name, layout.attrs[name]) is quantity]
    return min(names, key=rank, default=None)
