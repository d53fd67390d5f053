"""The figures that the paper prints, to set beside ours. They are means of 50 runs, unless named otherwise."""

from collections.abc import Sequence

from keras_tsconet.study.cases import NOISE_LEVELS, REAL, case_name

_MAIN = (case_name(0), case_name(1), case_name(2), REAL)
_SWEEP = tuple(case_name(2, eta) for eta in NOISE_LEVELS)

# For the three orders and then the 50 cities.
_BY_ORDER: dict[tuple[str, str], Sequence[float]] = {
    ("tsconet", "rmse"): (0.9289, 0.9212, 0.8147, 0.4425),
    ("tsconet", "picp"): (0.906, 0.902, 0.883, 0.946),
    ("tsconet", "picp_variance"): (0.886, 0.883, 0.984, 0.949),
    ("tsconet", "nll_coverage"): (1.652, 1.660, 144.44, 0.032),
    ("tsconet", "nll"): (1.687, 1.700, 3.586, -0.008),
    ("tsconet", "at_floor"): (0.5, 0.5, 0.04, 0.094),
    ("tsconet", "cv_space"): (0.816, 0.795, 0.212, 1.321),
    ("tsconet", "cv_time"): (0.025, 0.036, 0.016, 0.469),
    ("tsconet", "joint_gain"): (1.055, 1.047, 2.679),
    ("tsconet", "nll_deficit"): (0.235, 0.254, 2.172),
    ("tsconet", "net"): (-0.820, -0.793, -0.507),
    ("deterministic", "rmse"): (1.0668, 1.0775, 0.9817, 0.4412),
    ("direct", "rmse"): (183.23, 199.93, 284.66, 696.81),
    ("direct", "picp"): (0.945, 0.945, 0.948, 0.951),
    ("direct", "picp_variance"): (1.0, 1.0, 1.0, 1.0),
    ("direct", "nll_coverage"): (7.229, 7.306, 7.753, 8.653),
    ("direct", "nll"): (6.587, 6.658, 7.066, 7.978),
    ("stop-gradient", "rmse"): (1.7214, 1.7188, 1.7494, 1.1148),
    ("stop-gradient", "picp"): (0.947, 0.947, 0.949, 0.948),
    ("stop-gradient", "picp_variance"): (0.939, 0.940, 0.964, 0.947),
    ("stop-gradient", "nll_coverage"): (2.573, 2.599, 3.446, 1.467),
    ("stop-gradient", "nll"): (2.568, 2.594, 2.922, 1.465),
    ("beta-nll", "rmse"): (207.15, 211.19, 311.39, 691.38),
    ("beta-nll", "picp"): (0.942, 0.942, 0.948, 0.950),
    ("beta-nll", "picp_variance"): (1.0, 1.0, 1.0, 1.0),
    ("beta-nll", "nll_coverage"): (7.381, 7.419, 7.866, 8.927),
    ("beta-nll", "nll"): (6.708, 6.741, 7.166, 8.368),
    ("beta-nll-warm", "rmse"): (7.4039, 7.2260, 5.3810, 0.7339),
    ("beta-nll-warm", "picp"): (0.926, 0.925, 0.924, 0.943),
    ("beta-nll-warm", "picp_variance"): (1.0, 1.0, 0.965, 0.943),
    ("beta-nll-warm", "nll_coverage"): (3.862, 3.849, 3.212, 1.103),
    ("beta-nll-warm", "nll"): (3.565, 3.554, 3.031, 0.962),
    ("kriging", "rmse"): (1.0454, 1.0374, 1.2062, 0.6097),
    ("kriging", "picp"): (0.951, 0.950, 0.949, 0.944),
    ("kriging", "picp_variance"): (0.952, 0.952, 0.965, 0.938),
    ("kriging", "nll_coverage"): (1.468, 1.458, 3.168, 0.684),
    ("kriging", "nll"): (1.452, 1.446, 1.414, 0.681),
    ("kriging", "cv_space"): (0.020, 0.020, 0.020, 0.030),
    ("kriging", "cv_time"): (0.0, 0.0, 0.0, 0.0),
}
_BY_NOISE: dict[tuple[str, str], Sequence[float]] = {
    ("tsconet", "rmse"): (0.7976, 0.7857, 0.8147, 0.8785, 0.9087),
    ("tsconet", "picp_raw"): (0.269, 0.790, 0.896, 0.908, 0.821),
    ("tsconet", "picp"): (0.820, 0.850, 0.883, 0.919, 0.933),
    ("tsconet", "nll_coverage"): (2.90, 62.05, 144.44, 150.76, 42.01),
    ("tsconet", "nll"): (1.62, 3.36, 3.59, 3.89, 3.54),
    ("deterministic", "rmse"): (0.9081, 0.9309, 0.9817, 1.0132, 0.9996),
    ("direct", "rmse"): (304.08, 296.43, 284.66, 261.16, 276.11),
    ("kriging", "rmse"): (1.22, 1.19, 1.21, 1.22, 1.21),
}
_CITY_RMSE = {
    "tsconet": (0.7349, 0.1372, 0.1688),
    "deterministic": (0.7341, 0.1330, 0.1656),
    "direct": (694.93, 698.18, 697.32),
    "kriging": (0.9412, 0.3289, 0.3481),
}

SCORES: dict[tuple[str, str, str, str], float] = {
    **{
        (case, method, score, ""): value
        for cases, table in ((_SWEEP, _BY_NOISE), (_MAIN, _BY_ORDER))
        for (method, score), values in table.items()
        for case, value in zip(cases, values, strict=False)
    },
    **{
        (REAL, method, "rmse", variable): value
        for method, values in _CITY_RMSE.items()
        for variable, value in zip(("ppt", "tmin", "tmax"), values, strict=True)
    },
}
"""By case, method, score and variable."""

WIN_RATES: dict[tuple[str, str], str] = {
    **{(case, "direct"): "1.00" for case in (*_MAIN[:3], *_SWEEP)},
    **{(case, "deterministic"): "0.90 to 0.98" for case in _MAIN[:2]},
    **{(case, "kriging"): "0.80 to 0.86" for case in _MAIN[:2]},
    (case_name(2), "kriging"): "0.56",
    (REAL, "deterministic"): "0.26",
    (REAL, "kriging"): "1.00",
}
"""How often TSCoNet had the lower RMSE, by case and rival. For orders 0 and 1 the paper gives one range."""
