"""`Forecast.at`, on an invented land whose weather is known everywhere."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.spatial import distance

import keras_tsconet as kt
from keras_tsconet.data.layout import Layout
from keras_tsconet.data.limits import Limits
from keras_tsconet.distributions.dependence import Dependence
from keras_tsconet.distributions.families import Normal, ZeroInflatedGamma
from keras_tsconet.distributions.families.marginal import Marginal
from keras_tsconet.distributions.order import in_order
from keras_tsconet.forecast import Forecast
from keras_tsconet.forecast.at import read_places

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*terciles (are|tie)", "ignore:.*blank")
STATIONS, PLACES, FITTED, STEPS = 40, 60, 360, 396
LIMITS = Limits({}, (("tmin", "tmax"),))
LEVELS = [0.025, 0.3, 0.5, 0.975]


class Humidity(Normal):
    """Normal, with all that lies above 100 at 100."""

    support = (0.0, 100.0)

    def from_latent(self, z):
        return np.clip(super().from_latent(z), *self.support)


class Bearing(Normal):
    period = 360.0
    support = (0.0, 360.0)

    def mean(self):
        return self.centre % 360

    def from_latent(self, z):
        return super().from_latent(z) % 360


class Land:
    """Places with their true marginals, and weather drawn from those."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        lat, lon, height = rng.uniform(40, 46, PLACES), rng.uniform(-100, -92, PLACES), rng.uniform(0, 1000, PLACES)
        root = np.linalg.cholesky(np.exp(-distance.squareform(distance.pdist(np.c_[lat, lon])) / 6))
        self.latent = np.moveaxis(rng.normal(size=(5, STEPS, PLACES)) @ root.T, 0, -1)
        self.latent[..., 2] = 0.9 * self.latent[..., 1] + np.sqrt(0.19) * self.latent[..., 2]
        season = np.cos(2 * np.pi * np.arange(STEPS) / 12)[:, None]
        warmth = 50 - lat - 0.0065 * height - 8 * season + 0.5 * root @ rng.normal(size=PLACES)
        dry, rain = np.where(season < -0.9, 1 - 1e-12, 0.1) + 0 * lat, 20 * np.exp((lon + 100) / 8) + 0 * season
        self.marginals = {
            "ppt": ZeroInflatedGamma(rain * (1 - dry), 0.6 * rain, dry),
            "tmin": Normal(warmth, 2),
            "tmax": Normal(warmth + 3, 2.5),
            "rh": Humidity(90 + lat - 43 + 0 * season, 8),
            "wind_direction": Bearing(5 * (lat - 43) + 0 * season, 25),
        }
        values = {
            name: (("time", "location"), marginal.from_latent(self.latent[..., k]))
            for k, (name, marginal) in enumerate(self.marginals.items())
        }
        self.table = pd.DataFrame(
            {"location": [f"{i:03}" for i in range(PLACES)], "lat": lat, "lon": lon, "elevation": height}
        )
        coords = {
            "time": pd.date_range("1990", periods=STEPS, freq="MS"),
            "location": self.table.location.to_numpy(object),
        }
        self.data = xr.Dataset(values, {**coords, "lat": ("location", lat), "lon": ("location", lon)})
        self.stations, self.villages = self.table[:STATIONS], self.table[STATIONS:]

    def forecast(self, steps=3, horizon=3, stations=STATIONS):
        rows, data = slice(FITTED, FITTED + steps), self.data.isel(location=slice(stations))
        layout = Layout.of(data)
        marginals = [m.map(lambda p: p[rows, :stations]) for m in self.marginals.values()]
        scores = self.latent[:FITTED, :stations].reshape(-1, horizon, stations, 5).copy()
        dependence = Dependence.fit(scores, np.corrcoef(self.latent.reshape(-1, 5).T), spatial=True)
        return Forecast(
            layout,
            data.time.values[rows],
            np.resize(np.arange(horizon) + 1, steps),
            in_order(marginals, LIMITS.pairs(layout.variables)),
            dependence,
            record=data,
            static={"elevation": self.table.elevation.values[:stations]},
            limits=LIMITS,
            is_hindcast=1 < horizon < steps,
        )


@pytest.fixture(scope="module")
def land():
    return Land(0)


@pytest.fixture(scope="module")
def forecast(land):
    return land.forecast()


@pytest.fixture(scope="module")
def villages(land, forecast):
    return forecast.at(land.villages)


@pytest.mark.parametrize("seed", range(3))
def test_every_mean_quantile_and_sample_is_possible(seed):
    land = Land(seed)
    at = land.forecast(12, 12).at(land.table[STATIONS - 3 :])
    samples = at.sample(100, seed=seed)
    for values in (at.mean(), at.quantile(LEVELS), samples):
        assert (values.tmin < values.tmax).all()
        assert (values.ppt >= 0).all()
        assert ((values.rh >= 0) & (values.rh <= 100)).all()
        assert ((values.wind_direction >= 0) & (values.wind_direction <= 360)).all()
    assert (samples.ppt.isel(time=6) == 0).all()
    assert 0.05 < (samples.ppt.isel(time=0) == 0).mean() < 0.15
    assert 0.05 < (samples.rh == 100).mean() < 0.2
    assert (abs((at.mean().wind_direction + 180) % 360 - 180) < 20).all()


def test_at_a_station_it_is_the_stations_own(land, forecast):
    chosen = [7, 2, 7]
    places = pd.concat([land.stations.iloc[chosen].assign(location=["a", "b", "c"]), land.villages[:1]])
    at = forecast.at(places.round(4))
    for ask in (
        Forecast.mean,
        Forecast.std,
        Forecast.quantile,
        Forecast.normal,
        Forecast.terciles,
        lambda f: f.sample(20, 1),
    ):
        found, expected = ask(at).isel(location=slice(3)), ask(forecast).isel(location=chosen)
        np.testing.assert_allclose(found.to_dataarray(), expected.to_dataarray(), rtol=1e-4, atol=1e-3)


def test_a_backtest_is_honest_and_gains_from_elevation(land):
    backtest = land.forecast(36, 1)
    truth = land.data.isel(location=slice(STATIONS, None))
    with pytest.warns(kt.DataNotice, match="no 'elevation'"):
        flat = backtest.at(land.villages.drop(columns="elevation")).score(truth)
    scores = backtest.at(land.villages).score(truth)
    for table in (scores, flat):
        assert table.picp[["tmin", "tmax"]].between(0.91, 0.99).all()
        assert table.picp["ppt"] > 0.95  # A dry month is always inside.
    assert scores.crps["tmin"] < 0.85 * flat.crps["tmin"]


def test_later_data_changes_nothing(land, forecast, villages):
    record = forecast.record.where(forecast.record.time < forecast.times[0], 0)
    xr.testing.assert_equal(replace(forecast, record=record).at(land.villages).quantile(), villages.quantile())


def test_the_spread_grows_with_distance_and_far_places_get_a_notice(land, forecast):
    edge = land.stations.loc[land.stations.lon.idxmax()]
    walk = {"lat": [edge.lat] * 5, "lon": edge.lon + np.array([0, 0.3, 1, 5, 20]), "elevation": [edge.elevation] * 5}
    with pytest.warns(kt.DataNotice, match=r"Far outside the network: .* up to 1,\d+ km"):
        spread = forecast.at(walk).std().tmin
    assert (spread.diff("location") > 0).all()


def test_samples_follow_the_marginals_and_are_as_joint_as_the_weather(land, forecast):
    at = forecast.at(land.table[30:])
    samples = at.sample(3000, seed=0)
    for name in ("ppt", "tmin", "tmax"):
        below = (samples[name] <= at.quantile([0.2, 0.9])[name]).mean("sample")
        assert abs(below - below["quantile"]).max() < 0.035
    found = np.corrcoef(samples.tmin.isel(time=0).T)
    expected = np.corrcoef(land.latent[:, 30:, 1].T)
    assert abs(found - expected).mean() < 0.07
    assert xr.corr(samples.tmin, samples.tmax, "sample").mean() == pytest.approx(0.9, abs=0.05)


def test_the_error_of_interpolation_lasts_through_a_season(land, forecast):
    with pytest.warns(kt.DataNotice):
        samples = forecast.at(land.villages.drop(columns="elevation")).sample(500, seed=0).tmin
    assert xr.corr(samples.isel(time=0), samples.isel(time=2), "sample").mean() > 0.3


def test_questions_work_on_the_answer_in_either_order(land, forecast, villages):
    truth = land.marginals["tmin"].mean()[FITTED : FITTED + 3, STATIONS:]
    assert abs(villages.normal().tmin - truth).mean() < 0.5
    assert abs(villages.terciles()[["tmin", "ppt"]].to_dataarray() - 1 / 3).mean() < 0.09
    season = villages.aggregate(leads=(0, 2))
    xr.testing.assert_allclose(forecast.aggregate(leads=(0, 2)).at(land.villages).mean().ppt, season.mean().ppt)
    assert abs(villages.spi().mean().spi).max() < 4
    assert villages.aggregate(regions="all").mean().sizes["location"] == 1
    assert len(villages.to_frame()) == 3 * 20 * 5
    xr.testing.assert_allclose(villages.at(land.stations[:2]).mean(), forecast.mean().isel(location=[0, 1]), atol=1e-3)


def test_a_hindcast_goes_onto_a_grid_whose_sea_stays_empty(land, tmp_path):
    heights = np.array([[np.nan, 100, 900], [200, 200, 200]])
    grid = xr.Dataset(
        {"orography": (("latitude", "longitude"), heights)}, {"latitude": [44, 42], "longitude": [262, 264, 265]}
    )
    grid.to_netcdf(tmp_path / "grid.nc")
    at = land.forecast(6, 3).at(tmp_path / "grid.nc")
    for values in (at.mean(), at.normal(), at.sample(2).isel(sample=0)):
        assert values.tmin.dims == ("init", "lead", "lat", "lon")
        assert (values.to_dataarray().isnull() == np.isnan(heights)).all()
    assert (at.mean().tmin.diff("lon")[..., 0, 1] < -4).all()


def test_a_file_keeps_its_names_as_text(land, forecast, villages, tmp_path):
    land.villages.rename(columns={"lat": "Latitude", "elevation": "Altitude (m)"}).to_csv(
        tmp_path / "v.csv", index=False
    )
    xr.testing.assert_allclose(forecast.at(tmp_path / "v.csv").mean(), villages.mean())
    xr.testing.assert_equal(forecast.at(land.villages.set_index("location")).mean(), villages.mean())


def test_a_file_may_hold_a_grid_and_nothing_else(tmp_path):
    xr.Dataset(coords={"lat": [42.0, 44], "lon": [-97.0, -96, -95]}).to_netcdf(tmp_path / "grid.nc")
    assert read_places(tmp_path / "grid.nc").coords["lon"].tolist() == [-97, -96, -95]
    xr.Dataset().to_netcdf(tmp_path / "empty.nc")
    (tmp_path / "text.nc").write_text("lat,lon")
    for name, words in (("empty.nc", "holds no variables"), ("text.nc", "cannot be read")):
        with pytest.raises(kt.DataError, match=words):
            read_places(tmp_path / name)


@pytest.mark.parametrize(
    ("places", "names"),
    [
        ((42, -95), ["42 -95"]),
        ({"lat": 42, "lon": -95}, ["42 -95"]),
        (pd.Series({"location": "a", "lat": 42, "lon": -95}), ["a"]),
        ({"a": (42, -95), "b": (43, -96)}, ["a", "b"]),
        ({"lat": (42, 43), "lon": (-95, -96)}, ["42 -95", "43 -96"]),
        (xr.Dataset(coords={"lat": 42, "lon": [-95, -96]}), ["42 -95", "42 -96"]),
    ],
)
def test_a_lone_place_named_pairs_and_a_row_of_a_grid_are_places(places, names):
    coords = read_places(places).coords
    assert (coords["location"].tolist(), coords["lat"][0], coords["lon"][0]) == (names, 42, -95)


@pytest.mark.parametrize("elevation", [-9999, 3000])
def test_a_covariate_far_beyond_the_stations_gets_a_notice(land, forecast, elevation):
    with pytest.warns(kt.DataNotice, match=f"elevation runs from {elevation} .* Check the units"):
        forecast.at(land.villages[:1].assign(elevation=elevation))


def test_stations_that_are_empty_late_or_on_one_spot_do_no_harm(land, villages):
    forecast = land.forecast()
    record, coords = forecast.record.copy(deep=True), {key: v.copy() for key, v in forecast.layout.coords.items()}
    record.tmin[:300, 3], record.tmin[:355, 4] = np.nan, np.nan
    coords["lat"][[1, 5]], coords["lon"][1] = (coords["lat"][0], np.nan), coords["lon"][0]
    marginals = list(forecast.marginals)
    marginals[3] = marginals[3].map(lambda p: np.where(np.arange(STATIONS) < 2, p, np.nan))
    odd = replace(forecast, record=record, layout=replace(forecast.layout, coords=coords), marginals=marginals)
    with pytest.warns(kt.DataNotice) as notices:
        at = odd.at(land.villages)
    assert [str(notice.message)[:24] for notice in notices] == ["There are no coordinates", "A forecast between stati"]
    assert at.sample(2).rh.isnull().all()
    assert abs(at.mean().tmin - villages.mean().tmin).mean() < 0.5


@pytest.mark.parametrize(
    ("places", "words"),
    [
        ({"location": ["a"], "lat": [43.0]}, "needs the columns lat and lon"),
        ({"location": ["a", "b"], "lat": [43, None], "lon": [-95, -95]}, "missing latitude for 'b'"),
        ({"lat": [-95], "lon": [43]}, "latitude -95.*look swapped"),
        ({"lat": [43], "lon": [400]}, "longitude 400.*outside the range"),
        ({"lat": ["north"], "lon": [4]}, "column 'lat'"),
        ({"location": ["a", "a"], "lat": [43, 44], "lon": [-95, -95]}, "'a' in two spots"),
        ({"lat": [], "lon": []}, "lists no places"),
        (xr.Dataset({"z": ("site", [1.0])}), "no latitude and longitude"),
        (xr.Dataset(coords={"lat": np.linspace(40, 46, 10**5), "lon": np.arange(-9, 9, 1e-4)}), "machine's memory"),
        ("nowhere.csv", "does not exist"),
        (5, "Give the places as a table"),
    ],
)
def test_bad_places_get_one_clear_error(forecast, places, words):
    with pytest.raises(kt.DataError, match=words):
        forecast.at(places)


def test_swapped_coordinates_in_range_and_unusable_networks_are_refused(land, forecast):
    def moved(**coords):
        return replace(forecast, layout=replace(forecast.layout, coords={**forecast.layout.coords, **coords}))

    with pytest.raises(kt.DataError, match="look swapped for '4 43'"):
        moved(lon=forecast.layout.coords["lon"] + 100).at([(43, 4), (4, 43)])
    with pytest.raises(kt.DataError, match="needs the coordinates of the stations"):
        moved(lat=np.full(STATIONS, np.nan)).at(land.villages)
    with pytest.raises(kt.DataError, match="needs 3 with values"):
        land.forecast(stations=2).at(land.stations[:1].assign(lat=land.stations.lat[0] + 0.1))


def test_a_long_record_is_not_held_for_every_cell():
    data = kt.synthetic_weather(stations=10, steps=7700, step="day")[["tmax"]]
    marginals: list[Marginal] = [Normal(data.tmax.values[-1:], 1)]
    times = data.time.values[-1:] + np.timedelta64(1, "D")
    forecast = Forecast(
        Layout.of(data), times, np.ones(1, int), marginals, Dependence.between_variables(np.eye(1)), record=data
    )
    grid = xr.Dataset(coords={axis: np.linspace(*np.quantile(data[axis], [0.3, 0.7]), 50) for axis in ("lat", "lon")})
    tracemalloc.start()
    forecast.at(grid).normal()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.5 * 4 * 7700 * 2500
