"""Running chunks on threads, or on a Dask cluster."""

import threading
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from contextlib import ExitStack
from itertools import islice
from queue import SimpleQueue
from typing import Any

from kermack.errors import InputError, warn
from kermack.sweep.chunk import solve_chunk
from kermack.sweep.job import Job, Rows
from kermack.sweep.members import Columns

CONNECT_SECONDS = 10
AHEAD = 4
"""Chunks handed out per thread, so that none waits and few results pile up."""

Chunks = Iterable[tuple[int, Columns]]
Solved = Generator[tuple[int, Rows], None, None]


def on_threads(job: Job, chunks: Chunks, threads: int) -> Solved:
    """Solve numbered chunks, in any order. Closing the generator stops the work."""
    if threads == 1:
        yield from ((number, solve_chunk(job, values)) for number, values in chunks)
        return
    stop = threading.Event()
    pool = futures.ThreadPoolExecutor(threads, "kermack")
    try:
        yield from _in_flight(
            chunks,
            lambda values: pool.submit(solve_chunk, job, values, stop),
            lambda: threads,
        )
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def on_cluster(job: Job, chunks: Chunks, scheduler: Any) -> Solved:
    """The same on a Dask client or address. Dask repeats the chunks of a worker that is lost."""
    try:
        import distributed
    except ImportError:
        raise InputError('A scheduler needs Dask: pip install "kermack[dask]".') from None

    with ExitStack() as stack:
        client = scheduler
        if not isinstance(client, distributed.Client):
            client = stack.enter_context(_connect(distributed.Client, scheduler))
        if client.status != "running":
            raise InputError(f"The Dask client is {client.status}. Give one that is connected.")
        if not client.nthreads():
            warn("The cluster has no workers yet. The sweep waits for one to join.")
        try:
            yield from _in_flight(
                chunks,
                lambda values: client.submit(solve_chunk, job, values, pure=False),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except (distributed.KilledWorker, futures.CancelledError, OSError) as error:
            raise ConnectionError(
                f"The cluster did not finish the sweep ({error}). See the logs of its scheduler "
                "and workers; every worker needs this version of kermack."
            ) from error


def _connect(client: Any, address: Any) -> Any:
    remedy = "Give the address that `dask scheduler` prints, as tcp://HOST:8786."
    if not (isinstance(address, str) and address.strip()):  # Dask would start its own cluster
        raise InputError(f"scheduler = {address!r}: not a Dask client or an address. {remedy}")
    try:
        return client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}. {remedy}") from None


def _in_flight(
    chunks: Chunks,
    submit: Callable[[Columns], Any],
    threads: Callable[[], int],
) -> Solved:
    waiting = iter(chunks)
    running: dict[int, Any] = {}
    done: SimpleQueue[int] = SimpleQueue()
    try:
        while True:
            for number, values in islice(waiting, max(AHEAD * threads() - len(running), 0)):
                running[number] = submit(values)
                running[number].add_done_callback(lambda _, number=number: done.put(number))
            if not running:
                return
            number = done.get()
            yield number, running.pop(number).result()
    finally:
        for future in running.values():
            future.cancel()
