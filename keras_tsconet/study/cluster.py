"""Running tasks through Dask. Tasks carry their data and bring back their results, so workers need no shared disk."""

import logging
import uuid
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from keras_tsconet.errors import DataError, notice, require
from keras_tsconet.study.plan import Task
from keras_tsconet.study.result import Result
from keras_tsconet.study.worker import perform

if TYPE_CHECKING:
    from distributed import Client, LocalCluster

_LOOPBACK = "127.0.0.1"
_BYTES_PER_WORKER = 3e9
_MOST_BYTES = 8e9
_LOCAL_CONFIG = {
    # TensorFlow's memory is not Dask's to spill, and a worker paused for it would never resume. One that outgrows its
    # share is restarted instead, and its task runs again.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    "distributed.nanny.pre-spawn-environ": {
        **dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), 1),
        # In place of Dask's eager trimming, glibc keeps freed memory: each batch would otherwise ask for it afresh.
        "MALLOC_TOP_PAD_": 2**28,
        "MALLOC_MMAP_THRESHOLD_": 2**25,
    },
}


def results_of(tasks: Sequence[Task], scheduler: str | None = None, workers: int | None = None) -> Iterator[Result]:
    """Each result as it comes. Tasks start in order; those of a worker that dies are given to another."""
    distributed = require("distributed", "dask", "The study")
    with _client(scheduler, workers, len(tasks)) as client:
        name = f"study-{uuid.uuid4().hex}"
        pending = {
            client.submit(perform, task, key=(name, number), priority=-number): task
            for number, task in enumerate(tasks)
        }
        for future in distributed.as_completed(list(pending), loop=client.loop):
            task = pending.pop(future)
            try:
                results = future.result()
            except distributed.KilledWorker:
                error = RuntimeError("Every worker that tried this run died, perhaps for lack of memory.")
                results = [Result.begin(task, method).fail(error) for method in task.methods]
            except (CancelledError, Exception) as error:
                # `perform` catches the faults of a run, so this is a fault of the cluster and nothing is recorded.
                raise ConnectionError(
                    f"The Dask cluster failed ({type(error).__name__}: {error}). Check that it is up and that its "
                    "workers have this version of keras-tsconet, then run the same command to resume."
                ) from error
            future.release()
            yield from results


@contextmanager
def _client(scheduler: str | None, workers: int | None, tasks: int) -> Iterator["Client"]:
    import dask.config
    from distributed import Client

    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL_CONFIG))
            cluster = stack.enter_context(_local_cluster(workers, tasks))
            yield stack.enter_context(Client(cluster, set_as_default=False))
            return
        try:
            client = stack.enter_context(Client(scheduler, set_as_default=False))
        except (OSError, ValueError) as error:
            raise DataError(f"Cannot reach a Dask scheduler at {scheduler} ({error}). Check the address.") from error
        if not client.nthreads():
            notice(f"The scheduler at {scheduler} has no workers yet; the study waits for one.")
        yield client


def _local_cluster(workers: int | None, tasks: int) -> "LocalCluster":
    from dask.system import CPU_COUNT
    from distributed import LocalCluster
    from distributed.system import MEMORY_LIMIT

    count = min(workers or max(1, min(CPU_COUNT, int(MEMORY_LIMIT / _BYTES_PER_WORKER))), tasks)
    return LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        memory_limit=int(max(_BYTES_PER_WORKER, min(_MOST_BYTES, 0.6 * MEMORY_LIMIT / count))),
        host=_LOOPBACK,
        dashboard_address=None,
        # The scheduler serves its health checks even with no dashboard; any free port will do for them.
        scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
        silence_logs=logging.CRITICAL,
    )
