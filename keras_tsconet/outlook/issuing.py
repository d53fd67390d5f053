"""The two fits of an outlook: one to all the data, and one for a track record on years that it did not see."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from keras_tsconet.errors import DataError, DataNotice, notice
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.reference import reference_period
from keras_tsconet.forecaster import Forecaster
from keras_tsconet.forecaster.fitting import Plan
from keras_tsconet.outlook.products import Level, short_reference_told
from keras_tsconet.outlook.request import Request
from keras_tsconet.outlook.season import month_name, month_of, year_of
from keras_tsconet.outlook.skill import FEWEST_YEARS
from keras_tsconet.progress import progress

# The last half of the years is tested. More would tell skill from luck better, by a model that had less to learn from.
_TESTED_SHARE, _MOST_TESTED_YEARS = 0.5, 30
# n samples of a hindcast lower its skill scores by about 1 / n. More take time, and memory: 4 bytes a value.
_FEWEST_POOLED, _MOST_POOLED, _POOLED_VALUES = 100, 1000, 50_000_000
_BAR = "{percentage:3.0f}% |{bar:20}| {elapsed} {desc}"

Step = Callable[[str, int], None]
"""Is told what begins, and the percentage of the work that is done by then."""


@dataclass(frozen=True)
class Outlook:
    """The chances for one season, with their track record.

    Attributes:
        request: What was asked; its forecaster is fitted.
        places: For the stations or the cells.
        regions: For the regions, or the whole area if none were asked for; None for a single place.
        reference: The first and last date of the period that "normal" means.
        tested_years: Those in which the tested seasons ended.
    """

    request: Request
    places: Level
    regions: Level | None
    reference: tuple[str, str]
    tested_years: range

    @property
    def normal_period(self) -> str:
        """As in "January 1991 to December 2020"."""
        return " to ".join(month_name(month_of(date)) for date in self.reference)

    @property
    def noun(self) -> str:
        """What the issued places are."""
        return "region" if self.issued is self.regions else "grid cell" if self.places.layout.is_grid else "station"

    @property
    def issued(self) -> Level:
        """What the files hold and the verdict is about: the regions if any were asked for, or else the places."""
        return self.places if self.request.regions is None or self.regions is None else self.regions


def issue(request: Request, step: Step = lambda words, done: None) -> Outlook:
    """Fit, forecast and test."""
    forecast = _fitted(request.forecaster, request.plan, step, "Fitting to all the years", 5).forecast()
    years = min(int(request.plan.panel.known_steps() // 12 * _TESTED_SHARE), _MOST_TESTED_YEARS)
    hindcast = _hindcast(request, forecast, years, step)
    step("Working out the chances and their past skill", 70)
    places, regions = Level.of(forecast, hindcast, request), None
    if request.regions is not None or forecast.layout.size > 1:
        step("Adding up the regions", 80)
        areas = request.regions or "all"
        past = None if hindcast is None else hindcast.aggregate(regions=areas)
        with short_reference_told():
            regions = Level.of(forecast.aggregate(regions=areas), past, request)
    last = year_of(request.season.months[-1])
    return Outlook(
        request, places, regions, reference_period(forecast), range(last - years * (hindcast is not None), last)
    )


@contextmanager
def progress_bar(shown: bool = True) -> Iterator[Step]:
    """One bar for all the work. In a log or a pipe it writes a line for each step, and one now and then within it."""
    with progress(
        total=100, bar_format=_BAR, ascii=" #", delay=0, miniters=0, disable=not shown, desc="Starting"
    ) as bar:

        def step(words: str, done: int) -> None:
            bar.set_description_str(words, refresh=False)
            if moved := done - bar.n:
                bar.n += moved
                bar.refresh()
            else:
                bar.update(0)

        yield step
        bar.n = 100
        bar.set_description_str("Done", refresh=False)


def _fitted(forecaster: Forecaster, plan: Plan, step: Step, words: str, done: int) -> Forecaster:
    step(words, done)
    from keras_tsconet.runtime import keras

    ticker = keras.callbacks.LambdaCallback(on_epoch_end=lambda epoch, _: step(f"{words}, epoch {epoch + 1}", done))
    return forecaster.fit(plan, verbose=0, callbacks=[ticker])


def _hindcast(request: Request, forecast: Forecast, years: int, step: Step) -> Forecast | None:
    """The same forecast in each of the last `years`, by a model fitted to what came before the first of them."""
    if years < FEWEST_YEARS:
        notice(f"The outlook has no track record, which needs {FEWEST_YEARS / _TESTED_SHARE:.0f} years of data.")
        return None
    data, origin = request.data, request.plan.panel.known_steps() - 1
    first, tested = origin - 12 * years, copy(request.forecaster)
    tested.reference = None  # Its data may end before that period.
    try:
        with warnings.catch_warnings(action="ignore", category=DataNotice):  # The fit to all the data gave them.
            plan = tested.check(request.plan.panel.between(0, first + 1).data, request.predictors)
            _fitted(tested, plan, step, f"Fitting again without the last {years} years, to test on them", 35)
            step("Forecasting those years", 55)
            start = request.plan.panel.times[first]
            hindcast = tested.hindcast(data, start, predictors=request.predictors, every=12)
    except (DataError, FloatingPointError) as error:
        notice(f"The outlook has no track record, because a model without the last {years} years failed. {error}")
        return None
    # Against an older normal, warming alone would pass for more skill than this outlook has. Each year that is judged
    # is left out of its own normal.
    record = data[list(forecast.layout.variables)]
    return _drawn_once(replace(hindcast, reference=reference_period(forecast), record=record))


def _drawn_once(hindcast: Forecast) -> Forecast:
    """The same hindcast, whose every question takes its samples from one set: drawing them is most of the work."""
    size = min(_POOLED_VALUES // hindcast.values_drawn, _MOST_POOLED)
    if size < _FEWEST_POOLED:
        return hindcast
    pool = np.concatenate([batch.astype(np.float32) for _, batch in hindcast.batches(size, hindcast.seed or 0)], 1)
    return replace(hindcast, sampler=lambda count, rng: pool[:, (rng.integers(size) + np.arange(count)) % size])
