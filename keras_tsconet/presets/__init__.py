"""Presets: how a network is fitted to a panel, and how it forecasts in the user's units."""

from importlib import import_module

from keras_tsconet.presets.preset import Fit, Preset, Settings

PRESETS = {"auto": "auto_v1.fitted.AutoPreset", "paper": "paper.PaperPreset"}


def preset_named(name: str) -> type[Preset]:
    module, _, attribute = PRESETS[name].rpartition(".")
    return getattr(import_module(f"{__name__}.{module}"), attribute)


__all__ = ["PRESETS", "Fit", "Preset", "Settings", "preset_named"]
