"""Print what `max_condition` changes on one of the paper's simulated fields, as a Markdown table."""

import numpy as np

import keras_tsconet as kt

BOUNDS = (None, 20, 10, 5)
LOOKBACK, TRAIN, TEST = 5, 140, 170
REFINE_RATE = 1e-4


def main() -> None:
    values = kt.simulate(kappa=0, eta=10, seed=0).to_dataarray().transpose("time", ..., "variable").values
    series = np.float32((values - values[:TRAIN].mean((0, 1, 2))) / values[:TRAIN].std((0, 1, 2)))
    x, y = np.stack([series[t - LOOKBACK : t] for t in range(TEST, len(series))]), series[TEST:]

    def fitted(bound: float | None, stages: list[float], start: kt.TSCoNet | None = None) -> kt.TSCoNet:
        model = kt.TSCoNet(y.shape[1:3], y.shape[3], LOOKBACK, refine_rate=REFINE_RATE, seed=0, max_condition=bound)
        if start is not None:
            model.set_weights(start.get_weights())
        model.fit_series(series[:TEST], TEST - TRAIN, stage=stages, verbose=0)
        return model

    mean_only = fitted(None, [1])  # The copula has no part in stage 1.
    print("| `max_condition` | condition number | correlations | RMSE | joint NLL | inside the 95% interval |")
    print("|---|---|---|---|---|---|")
    for bound in BOUNDS:
        model = fitted(bound, [1.5, 2], mean_only)
        matrix, outputs = model.copula.correlation.numpy(), model(x)
        errors, nll = y - outputs["mean"].numpy(), model.copula(y, outputs["mean"], outputs["stddev"]).numpy().mean()
        pairs = ", ".join(f"{r:.2f}" for r in matrix[np.triu_indices(len(matrix), 1)])
        covered = np.mean(abs(errors) < 1.96 * outputs["stddev"].numpy())
        rmse = np.sqrt(np.mean(errors**2))
        print(
            f"| {bound} | {np.linalg.cond(matrix):.1f} | {pairs} | {rmse:.3f} | {nll:.3f} | {covered:.1%} |", flush=True
        )


if __name__ == "__main__":
    main()
