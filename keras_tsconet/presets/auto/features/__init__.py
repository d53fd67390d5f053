"""The features of `auto`. A new one is a `FeatureBlock` in a file of its own, and a line in `FEATURES`."""

from keras_tsconet.presets.auto.features import (
    daily_swing,
    interactions,
    known_ahead,
    lags,
    place_facts,
    same_season,
    slow_averages,
    volatility,
)
from keras_tsconet.presets.auto.features.block import Column, FeatureBlock, Role

FEATURES: dict[str, FeatureBlock] = {
    block.name: block
    for block in (
        lags.NeighbourLags(),
        lags.LongLags(),
        slow_averages.SlowAverages(),
        slow_averages.SlowRings(),
        interactions.LocalPersistence(),
        interactions.SeasonalPersistence(),
        place_facts.PlaceFacts(),
        same_season.SameSeason(),
        same_season.SameHourAsOrigin(),
        daily_swing.DailySwing(),
        daily_swing.SwingInteractions(),
        known_ahead.FutureCovariates(),
        known_ahead.Calendar(),
        volatility.Volatility(),
    )
}

__all__ = ["FEATURES", "Column", "FeatureBlock", "Role"]
