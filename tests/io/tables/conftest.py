import warnings

import pytest

import keras_tsconet as kt


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file in the test's folder. In text, " / " separates lines."""

    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else (content.replace(" / ", "\n") + "\n").encode())
        return path

    return write


@pytest.fixture
def read(save):
    return lambda content, **options: kt.read(save(content), **options)


@pytest.fixture
def notices():
    """A function that gives all notices so far, as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield lambda: "\n".join(str(warning.message) for warning in caught)
