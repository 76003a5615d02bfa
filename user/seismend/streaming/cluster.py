"""Running blocks on Dask distributed."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

from seismend.errors import SeismendError
from seismend.parallel import thread_count
from seismend.streaming.work import Work

LOOPBACK = "127.0.0.1"


def run_on_cluster(
    work: Work,
    indices: Sequence[int],
    scheduler: str,
    workers: int | None,
    progress: Callable[[float], None],
) -> None:
    """`scheduler` is an address, or `local` for `workers` processes that listen on loopback."""
    try:
        import distributed
    except ImportError:
        raise SeismendError(
            "scheduler= needs Dask; install seismend with its [dask] extra"
        ) from None

    logging.disable(logging.CRITICAL)
    with ExitStack() as stack:
        if scheduler == "local":
            scheduler = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=workers or thread_count(),
                    threads_per_worker=1,
                    host=LOOPBACK,
                    dashboard_address=f"{LOOPBACK}:0",
                    worker_dashboard_address=f"{LOOPBACK}:0",
                    scheduler_kwargs={"dashboard": False},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = stack.enter_context(distributed.Client(scheduler, timeout=10))
        except (OSError, ValueError):
            raise SeismendError(
                f"no Dask scheduler answers at {scheduler}; check the address"
            ) from None
        # Dask gives each of a worker's threads a block, so a block gets one unless asked.
        work = replace(work, keywords={**work.keywords, "threads": work.keywords["threads"] or 1})
        futures = [client.submit(work, index, pure=False) for index in indices]
        try:
            for done, future in enumerate(distributed.as_completed(futures), 1):
                future.result()
                progress(done / len(futures))
        except FileNotFoundError as error:
            raise SeismendError(
                f"a worker cannot find {error.filename}; put the input, DATAPATH and checkpoint= on"
                " storage that all workers share"
            ) from None
        except distributed.KilledWorker:
            raise SeismendError(
                "a block killed several workers; lower memory= to fit them"
            ) from None
