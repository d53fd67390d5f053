"""The errors and notices that the package gives its users."""

import warnings
from importlib import import_module
from types import ModuleType


class DataError(ValueError):
    """A fault in the user's data. The message names the file, the row or column, and the remedy.

    Example:
        >>> import keras_tsconet as kt
        >>> try:
        ...     kt.read("no-such-file.csv")
        ... except kt.DataError as error:
        ...     print("no-such-file.csv" in str(error))
        True
    """


class DataNotice(UserWarning):
    """Something that was changed, set aside or assumed, and that the user should know.

    Example:
        >>> import warnings
        >>> import keras_tsconet as kt
        >>> with warnings.catch_warnings(action="error", category=kt.DataNotice):  # Accept no assumption.
        ...     data = kt.read(kt.synthetic_weather())
    """


class MissingExtraError(ImportError):
    """An optional dependency is not installed. The message gives the command that installs it."""


def notice(message: str) -> None:
    warnings.warn(message, DataNotice, stacklevel=3)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs {module.split(".")[0]}. In the keras-tsconet checkout, run: pip install ".[{extra}]"'
        ) from error
