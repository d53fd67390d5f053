import numpy as np
import pytest

from keras_tsconet.layers import GraphConv, SphereConv
from keras_tsconet.runtime import keras, tf

OWN, NORTH, EAST, SOUTH, WEST = range(5)
LAT, LON = np.arange(-85.0, 90, 10), np.arange(0.0, 360, 10)


def apply(kind, lat, lon, x):
    """A layer with the same weights wherever the number of views is the same."""
    return kind(3, lat, lon, kernel_initializer=keras.initializers.GlorotUniform(1))(x[None]).numpy()[0]


def views(kind, lat, lon, field):
    """What each place sees of one channel: itself, then its nearest neighbours in each direction."""
    return kind(5, lat, lon, scales=[1], kernel_initializer="identity")(field[None, ..., None]).numpy()[0]


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


@pytest.fixture
def stations():
    return np.random.default_rng(1).uniform([[40], [-10]], [[55], [10]], (2, 30))


@pytest.mark.parametrize("layout", ["scattered", "duplicates", "lattice"])
def test_shuffling_stations_only_shuffles_the_output(stations, layout):
    lat, lon = np.mgrid[-2:3, 0:6].reshape(2, -1) if layout == "lattice" else stations
    if layout == "duplicates":
        lat[:4], lon[:4] = lat[4], lon[4]
    x, order = noise(30, 2), np.random.default_rng(2).permutation(30)
    outputs = apply(GraphConv, lat, lon, x)
    assert np.isfinite(outputs).all()
    np.testing.assert_allclose(apply(GraphConv, lat[order], lon[order], x[order]), outputs[order], atol=1e-5)


def test_a_station_tells_directions_apart():
    lat, lon = [0, 1, 0, -1, 0], [0, 0, 1, 0, -1]
    for direction in (NORTH, EAST, SOUTH, WEST):
        assert views(GraphConv, lat, lon, np.eye(5)[direction])[0].argmax() == direction


def test_stations_are_neighbours_across_the_date_line(stations):
    lat, lon = stations
    x, astride = noise(30, 2), (lon + 360) % 360 - 180
    assert np.ptp(astride) > 350
    np.testing.assert_allclose(apply(GraphConv, lat, astride, x), apply(GraphConv, lat, lon, x), atol=1e-5)


@pytest.mark.parametrize(("lat", "lon"), [([10], [20]), ([np.nan] * 3, [np.nan] * 3), ([5, 5], [7, 7])])
def test_without_distances_it_is_a_dense_layer(lat, lon):
    layer, x = GraphConv(4, lat, lon), noise(2, len(lat), 3)
    np.testing.assert_allclose(layer(x), x @ layer.kernel.numpy(), atol=1e-5)


def test_a_station_without_coordinates_neither_sees_nor_is_seen(stations):
    lat, lon = stations
    lat[0], x = np.nan, noise(30)
    seen = views(GraphConv, lat, lon, x)
    np.testing.assert_allclose(seen[0], x[0], atol=1e-5)
    np.testing.assert_allclose(seen[1:], views(GraphConv, lat[1:], lon[1:], x[1:]), atol=1e-5)


def test_leading_axes_are_independent(stations):
    layer, x = GraphConv(4, *stations), noise(2, 3, 30, 2)
    np.testing.assert_allclose(layer(x)[1, 2], layer(x[1, 2]), atol=1e-5)


def test_rolling_a_global_grid_rolls_the_output():
    x = noise(18, 36, 2)
    x[3:6, :4] = np.nan
    rolled = apply(SphereConv, LAT, LON, np.roll(x, 7, 1))
    np.testing.assert_allclose(rolled, np.roll(apply(SphereConv, LAT, LON, x), 7, 1), atol=1e-5)


@pytest.mark.parametrize("lon", [LON, LON - 180])
def test_a_global_grid_wraps_at_its_seam(lon):
    field = np.zeros((18, 36))
    field[9, 0] = 1
    seen = views(SphereConv, LAT, lon, field)
    assert seen[9, -1, EAST] > 0.4 and seen[9, -1, WEST] == 0
    assert seen[9, -1, EAST] == pytest.approx(seen[9, 1, WEST], abs=1e-6)


def test_a_region_does_not_wrap_and_may_straddle_the_date_line():
    lat, lon, field = np.arange(5.0), np.arange(8.0), np.zeros((5, 8))
    field[:, 0] = 1
    seen = views(SphereConv, lat, lon, field)
    assert not seen[:, -1].any()
    np.testing.assert_allclose(views(SphereConv, lat, (lon + 356) % 360 - 180, field), seen, atol=1e-5)


@pytest.mark.parametrize(("row", "poleward"), [(-1, NORTH), (0, SOUTH)])
def test_the_kernel_crosses_the_poles(row, poleward):
    far_side = np.zeros((18, 36))
    far_side[row, 10:27] = 1
    seen = views(SphereConv, LAT, LON, far_side)[row, 0]
    assert seen[poleward] > 0.8 and seen[NORTH + SOUTH - poleward] == 0


def test_the_kernel_spans_more_columns_where_cells_narrow():
    lat, lon = np.arange(-2.0, 66), np.arange(21.0)
    reach = views(SphereConv, lat, lon, np.tile(lon - 10, (len(lat), 1)))[:, 10, EAST]
    assert reach[lat == 60] / reach[lat == 0] == pytest.approx(1 / np.cos(np.radians(60)), rel=0.01)


def test_masked_cells_are_left_out_and_get_no_gradient():
    field = np.where(noise(18, 36) > 0.5, np.nan, 7.0)
    land = ~np.isnan(field)
    np.testing.assert_allclose(views(SphereConv, LAT, LON, field)[land], 7, rtol=1e-5)
    x, layer = tf.Variable(field[None, ..., None]), SphereConv(2, LAT, LON)
    with tf.GradientTape() as tape:
        outputs = layer(x)
    gradient = tape.gradient(outputs, x).numpy()[0, ..., 0]
    assert np.isfinite(outputs).all() and np.isfinite(gradient).all() and not gradient[~land].any()


@pytest.mark.parametrize(("lat", "lon"), [(LAT, LON), (LAT[10:], LON[:9]), (np.arange(-90.0, 91, 30), LON[::3])])
def test_descending_latitude_only_flips_the_output(lat, lon):
    x = noise(len(lat), len(lon), 2)
    flipped = apply(SphereConv, lat[::-1], lon, x[::-1])
    np.testing.assert_allclose(flipped[::-1], apply(SphereConv, lat, lon, x), atol=1e-5)


def test_a_single_row_column_or_cell():
    line = np.arange(5.0)
    row, column = views(SphereConv, [40], line, line[None])[0, 2], views(SphereConv, line, [40], line[:, None])[2, 0]
    assert row[WEST] < 1.5 < 2.5 < row[EAST] and column[SOUTH] < 1.5 < 2.5 < column[NORTH]
    assert views(SphereConv, [40], [3], np.full((1, 1), 2.0))[0, 0, OWN] == 2


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: GraphConv(2, [1, 2], [1]), "a lat and a lon for each station"),
        (lambda: GraphConv(2, [100], [1]), "from -90 to 90"),
        (lambda: GraphConv(2, [], []), "at least one"),
        (lambda: GraphConv(0, [1], [1]), "filters from 1 up"),
        (lambda: GraphConv(2, [1], [1], scales=[2, 1]), "ascending scales"),
        (lambda: GraphConv(2, [1, 2], [1, 2])(noise(1, 3, 2)), r"end in \(2,\) places"),
        (lambda: SphereConv(2, LAT, LON)(noise(1, 36, 18, 2)), r"end in \(18, 36\) places"),
        (lambda: SphereConv(2, [1, np.nan], [1, 2]), "finite and distinct"),
        (lambda: SphereConv(2, [1, 1, 1], [1, 2]), "finite and distinct"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises(ValueError, match=message):
        misuse()
