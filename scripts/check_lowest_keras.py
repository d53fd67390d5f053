"""Check that saved models open, and forecast the same, under the lowest Keras that `pyproject.toml` allows.

That Keras goes into a temporary folder, ahead of the installed one. The models are those in `tests/saved`, each also
saved again by the installed Keras.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import keras_tsconet as kt

ROOT = Path(__file__).resolve().parents[1]
_COMPARE = """
import sys, numpy as np, keras_tsconet as kt
from keras_tsconet.runtime import keras
assert keras.__version__.startswith(sys.argv[1] + "."), keras.__version__
for path, recorded in zip(sys.argv[2::2], sys.argv[3::2]):
    forecast = kt.load(path).forecast().quantile().to_dataarray()
    np.testing.assert_allclose(forecast, np.load(recorded)["at_end"], rtol=2e-3, atol=2e-3, err_msg=path)
print(f"{len(sys.argv[2::2])} files open under Keras {keras.__version__} and give their recorded forecasts.")
"""


def lowest_keras() -> str:
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    return next(text.removeprefix("keras>=") for text in dependencies if text.startswith("keras>="))


def main() -> None:
    version = lowest_keras()
    with tempfile.TemporaryDirectory() as temporary:
        folder, files = Path(temporary), []
        install = ["pip", "install", "--quiet", "--no-deps", "--target", folder / "lowest", f"keras=={version}"]
        subprocess.run([sys.executable, "-m", *install], check=True)
        for path in sorted((ROOT / "tests" / "saved").glob("v*/*.keras")):
            kt.load(path).save(again := folder / f"{path.parent.name}-{path.name}")
            files += [path, path.with_suffix(".npz"), again, path.with_suffix(".npz")]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [folder / "lowest", ROOT]))}
        sys.exit(subprocess.run([sys.executable, "-c", _COMPARE, version, *files], env=environment).returncode)


if __name__ == "__main__":
    main()
