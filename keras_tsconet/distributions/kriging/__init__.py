"""Ordinary kriging: its equations, which `Forecast.at` and the baseline share, and a variogram for places."""
