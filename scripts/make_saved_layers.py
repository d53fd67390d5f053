"""Write a tiny `TSCoNet` and a model of each layer, each with inputs and the outputs that it must always give.

Run it with a release on `PYTHONPATH`. The files go to that release's folder, and those that exist are never replaced.
"""

from pathlib import Path

import numpy as np

import keras_tsconet as kt
from keras_tsconet.runtime import keras

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "models" / "saved" / kt.__version__


def around(layer: keras.Layer, *shapes: tuple[int, ...]) -> tuple[keras.Model, list[tuple[int, ...]]]:
    inputs = [keras.Input(shape) for shape in shapes]
    return keras.Model(inputs, layer(*inputs)), list(shapes)


def main() -> None:
    cases = {
        "TSCoNet": (kt.TSCoNet((3, 2), 3, 2, filters=(2, 3), units=4, seed=0), [(2, 3, 2, 3)]),
        "GaussianCopula": around(kt.layers.GaussianCopula(0.1), *[(4,)] * 3),
        "MarginalCopula": around(kt.layers.MarginalCopula(["zero-inflated-gamma"] * 2 + ["normal"]), *[(3,)] * 4),
        "GraphConv": around(kt.layers.GraphConv(2, [50, 51, 49], [8, 7, 9]), (3, 2)),
        "SphereConv": around(kt.layers.SphereConv(2, [-60, 0, 60], [0, 90, 180, 270]), (3, 4, 2)),
    }
    FOLDER.mkdir(parents=True, exist_ok=True)
    for name, (model, shapes) in cases.items():
        if (FOLDER / f"{name}.keras").exists():
            continue
        rng, first = np.random.default_rng(0), np.concatenate([weight.ravel() for weight in model.get_weights()])
        model.set_weights([rng.normal(0, 0.5, weight.shape) for weight in model.get_weights()])
        inputs = [rng.uniform(0.3, 0.8, (4, *shape)).astype("float32") for shape in shapes]
        inputs[0].flat[[0, 1, 5]] = 0, 0, np.nan
        outputs = keras.tree.flatten(model(inputs[0] if name == "TSCoNet" else inputs))
        model.save(FOLDER / f"{name}.keras")
        model.save_weights(FOLDER / f"{name}.weights.h5")
        np.savez(FOLDER / f"{name}.npz", inputs=inputs, outputs=outputs, first_weights=first)


if __name__ == "__main__":
    main()
