"""What a worker does with a task."""

import gc
import os
import sys
import threading
import time
import warnings

from keras_tsconet.errors import DataNotice
from keras_tsconet.evaluation.backtest import Backtest
from keras_tsconet.evaluation.benchmark import Benchmark
from keras_tsconet.evaluation.methods import PAPER_NETWORKS
from keras_tsconet.evaluation.protocol import Protocol
from keras_tsconet.simulation import kalman_limit
from keras_tsconet.study.cases import MAIN_NOISE, Case
from keras_tsconet.study.diagnostics import example, measure
from keras_tsconet.study.plan import LIMIT, Task
from keras_tsconet.study.result import Result

ILLUSTRATED = ("tsconet", "auto", "kriging")
_ONE_AT_A_TIME = threading.Lock()  # Keras keeps its seeds and its session per process, not per thread.


def perform(task: Task) -> list[Result]:
    """A result for each of the task's methods, whether it worked or not."""
    # Sums split over threads round differently, and training magnifies that. TensorFlow reads these as it starts.
    os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1")
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore", DataNotice)  # The caller has shown them once.
        results = _results(task)
        if "keras" in sys.modules:
            sys.modules["keras"].backend.clear_session(free_memory=False)
            gc.collect()  # A model and its traced graphs refer to each other, and hold tens of megabytes.
    return results


def benchmark_for(case: Case, run: int) -> Benchmark:
    options = {"seed": case.seed(run), "epochs": case.common.epochs}
    paper_options = {"lookback": case.lookback, "refine_rate": case.refine_rate}
    return Benchmark(Protocol.of(case.draw(run)), options, paper_options, case.kriging_window)


def _results(task: Task) -> list[Result]:
    benchmark = benchmark_for(task.case, task.run)
    protocol, results = benchmark.protocol, []
    illustrated = task.run == 0 and task.case.eta == MAIN_NOISE
    # Stage 1 goes first, so that its time is not counted against a method that borrows it.
    for method in sorted(task.methods, key=lambda method: method != "deterministic"):
        result, began = Result.begin(task, method), time.perf_counter()
        try:
            if method == LIMIT:
                backtest = Backtest(kalman_limit(protocol.data, protocol.start))
            else:
                backtest = benchmark.backtest(method)
            result.scores = measure(backtest, protocol, has_floor=method in PAPER_NETWORKS)
            if illustrated and method in ILLUSTRATED:
                result.example = example(backtest.forecast, protocol)
        except Exception as error:
            result.fail(error)
        result.seconds = round(time.perf_counter() - began, 2)
        results.append(result)
    return results
