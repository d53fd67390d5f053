"""The one place that imports TensorFlow, Keras and TensorFlow Probability, without their start-up noise."""

import atexit
import gc
import os
import platform
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import tensorflow_probability as tfp


@contextmanager
def _quiet_start() -> Iterator[None]:
    """Hold back what C++ writes to standard error, and show it only if the import fails."""
    if "tensorflow" in sys.modules or os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3") != "3":
        yield
        return
    with tempfile.TemporaryFile() as held:
        original = os.dup(2)
        os.dup2(held.fileno(), 2)
        try:
            yield
        except BaseException:
            held.seek(0)
            os.write(original, held.read())
            raise
        finally:
            os.dup2(original, 2)
            os.close(original)


@contextmanager
def _no_collection() -> Iterator[None]:
    """The import makes a million objects that all live on; searching them for garbage is time wasted."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            with old_objects_left_alone():  # This moves them to the oldest generation unsearched.
                gc.enable()


@contextmanager
def old_objects_left_alone() -> Iterator[None]:
    """Tracing makes garbage fast, and each full search for it would go through all of TensorFlow again."""
    ours = not gc.get_freeze_count()
    if ours:
        gc.freeze()
    try:
        yield
    finally:
        if ours:
            gc.unfreeze()


# oneDNN's convolutions are the quicker ones, but TensorFlow picks them by itself only on some processors.
if "tensorflow" not in sys.modules and platform.machine().lower() in ("x86_64", "amd64"):
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")

with _quiet_start(), _no_collection(), warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import keras
    import tensorflow as tf

# Nor need they be searched again and again as Python exits, which takes seconds.
atexit.register(gc.freeze)

if keras.backend.backend() != "tensorflow":
    raise ImportError(f"keras-tsconet needs Keras on TensorFlow, not {keras.backend.backend()}: set KERAS_BACKEND.")


def __getattr__(name: str) -> ModuleType:
    """`tfp`, which brings `tf_keras` and takes seconds. Import it inside the function that needs it."""
    if name != "tfp":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with tf.init_scope(), _no_collection(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import tensorflow_probability
    globals()[name] = tensorflow_probability
    return tensorflow_probability


__all__ = ["keras", "old_objects_left_alone", "tf", "tfp"]
