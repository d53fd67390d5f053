"""Configurations that every allowed version of Keras can read."""

_LATER_DEFAULTS = {
    **dict.fromkeys(["input_axes", "output_axes", "quantization_config", "renorm_clipping"]),
    "renorm": False,
    "renorm_momentum": 0.99,
}


def portable(config: object) -> object:
    """`config` without the arguments, at any depth, that Keras 3.12 does not know and that are not in use."""
    if isinstance(config, dict):
        return {key: portable(x) for key, x in config.items() if (key, x) not in _LATER_DEFAULTS.items()}
    if isinstance(config, list | tuple):
        return [portable(x) for x in config] if isinstance(config, list) else tuple(map(portable, config))
    return config
