"""The one place where work is spread over cores or a Dask cluster."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from sporotrack import InputError
from sporotrack.errors import missing_extra
from sporotrack.pipeline import ordered_results

Task = TypeVar("Task")
Result = TypeVar("Result")
_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class Workers:
    """Where work runs. Results never depend on it.

    `jobs` is the number of local threads (default: all cores); `scheduler` is the address of a Dask
    scheduler to use instead. `progress(stage, done, total)` is called as work finishes.
    """

    jobs: int | None = None
    scheduler: str | None = None
    progress: Callable[[str, int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs is {self.jobs}. Give 1 or more, or leave it out to use all cores.")

    @property
    def threads(self) -> int:
        """How many local threads to use."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.jobs or cores or 1

    def map(self, function: Callable[[Task], Result], tasks: Sequence[Task], stage: str) -> Iterator[Result]:
        """Yield `function(task)` in order, with a bounded number of tasks under way."""
        if not tasks:
            return
        with self._submitter() as (submit, slots):
            for done, result in enumerate(ordered_results(submit, function, tasks, 4 * slots), start=1):
                if self.progress:
                    self.progress(stage, done, len(tasks))
                yield result

    @contextmanager
    def _submitter(self) -> Iterator[tuple[Callable[..., Any], int]]:
        if self.scheduler is None:
            pool = ThreadPoolExecutor(self.threads)
            try:
                yield pool.submit, self.threads
            finally:
                pool.shutdown(cancel_futures=True)
            return
        try:
            from distributed import Client, KilledWorker
        except ImportError:
            raise missing_extra("--scheduler", "distributed") from None
        try:
            client = Client(self.scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"{self.scheduler}: no Dask scheduler answers there. Start one with `dask scheduler`."
            ) from None
        with client:
            try:
                client.wait_for_workers(1, timeout=_CONNECT_TIMEOUT_S)
                yield partial(client.submit, pure=False), sum(client.nthreads().values())
            except (TimeoutError, KilledWorker):
                raise InputError(
                    f"{self.scheduler}: the scheduler has no working worker. "
                    "Start one with `dask worker ADDRESS` and run the command again."
                ) from None
