"""Presets: how a network is fitted to a panel, and how it forecasts in the user's units."""

from importlib import import_module

from keras_tsconet.presets.preset import Fit, Preset, Settings

PRESETS = {"auto": "auto.preset.AutoPreset", "paper": "paper.PaperPreset"}
_SAVED = {"auto_v1": "auto_v1.preset.AutoV1Preset", **PRESETS}  # Saved files hold these names.


def preset_named(name: str) -> type[Preset]:
    """The class that a Forecaster fits under this name."""
    return _imported(PRESETS[name])


def saved_preset(name: str) -> type[Preset]:
    """The class that a saved file names."""
    return _imported(_SAVED[name])


def saved_name(preset: type[Preset]) -> str:
    """The inverse of `saved_preset`."""
    return next(name for name in _SAVED if issubclass(preset, saved_preset(name)))


def _imported(path: str) -> type[Preset]:
    module, _, attribute = path.rpartition(".")
    return getattr(import_module(f"{__name__}.{module}"), attribute)


__all__ = ["PRESETS", "Fit", "Preset", "Settings", "preset_named", "saved_name", "saved_preset"]
