"""Where chunks are solved: in this process, in one process a core, or on a Dask cluster."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from pyomo_models.base.display import STDOUT_IS_FOR_RESULTS
from pyomo_models.base.errors import InputError
from solvers import SolverFailure

Task = TypeVar("Task")
Done = TypeVar("Done")
_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more
_starting = threading.Lock()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Processes, not threads: Pyomo's writers and the compiled solvers are not thread-safe."""

    def __init__(self, jobs: int | None = None, scheduler: str | None = None) -> None:
        if jobs is not None and jobs < 1:
            raise InputError(f"jobs is {jobs}", "Give 1 or more")
        self.jobs = jobs or cores()
        if sys.platform == "win32":
            self.jobs = min(self.jobs, _MOST_ON_WINDOWS)
        self._forks = _may_fork()
        self._pool: ProcessPoolExecutor | None = None
        self._client = _connect(scheduler) if scheduler else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._client:
            self._client.close()
        if self._pool:
            if failure:  # do not wait for chunks that nobody will read
                # The pool has no public way to do this before Python 3.14.
                for process in list(self._pool._processes.values()):
                    process.kill()
            self._pool.shutdown(cancel_futures=True)

    def map(
        self,
        function: Callable[[Task], Done],
        tasks: Sequence[Task],
        *,
        heavy: bool = True,
        local: bool = False,
    ) -> Iterator[Done]:
        """Each task's result, once, as it finishes. Light work stays in this process.

        So does `local` work, which needs this process's memory, unless workers are forked from it.
        """
        if self._client:
            return self._on_cluster(function, tasks)
        is_worth_it = self.jobs > 1 and len(tasks) > 1 and (heavy or self._pool)
        if is_worth_it and (self._forks or not local) and _can_send(tasks[0], self._forks):
            return self._in_processes(function, tasks)
        return map(function, tasks)

    def _in_processes(
        self, function: Callable[[Task], Done], tasks: Sequence[Task]
    ) -> Iterator[Done]:
        if self._pool is None:
            context = multiprocessing.get_context("fork" if self._forks else "spawn")
            for_a_command = STDOUT_IS_FOR_RESULTS.is_set()
            self._pool = ProcessPoolExecutor(self.jobs, context, start_worker, (for_a_command,))
        try:
            with main_script_hidden():
                futures = [self._pool.submit(function, task) for task in tasks]
            for future in as_completed(futures):
                yield future.result()
        except BrokenProcessPool as error:
            cause = "a worker process died. Run again, perhaps with --jobs 1"
            raise SolverFailure(cause) from error

    def _on_cluster(
        self, function: Callable[[Task], Done], tasks: Sequence[Task]
    ) -> Iterator[Done]:
        import distributed

        assert self._client
        futures = [self._client.submit(function, task, pure=False, retries=2) for task in tasks]
        try:
            # The scheduler runs a lost worker's tasks again, and each future is delivered once.
            for future in distributed.as_completed(futures, loop=self._client.loop):
                yield future.result()
                future.release()
        except Exception as error:
            raise SolverFailure(
                f"the cluster could not finish ({type(error).__name__}: {error}). Check that every "
                "worker has this version of pyomo-models"
            ) from error


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask", "Install this project's extra [dask]") from None
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"no Dask scheduler answers ({error})"
        raise InputError(cause, "Check the address", f"--scheduler {address}") from None


def _may_fork() -> bool:
    """A fork inherits the imports, which saves time; but also other threads' locks."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return sys.platform == "linux" and chosen in (None, "fork") and threading.active_count() == 1


@contextmanager
def main_script_hidden() -> Iterator[None]:
    """A spawned process runs the main script again, unless it cannot find it. Ours has no need.

    multiprocessing has no option for that. Spawning also fixes the default start method, which
    is the caller's to choose.
    """
    main = vars(sys.modules["__main__"])
    with _starting:
        chosen = multiprocessing.get_start_method(allow_none=True)
        hidden = {name: main.pop(name) for name in main.keys() & {"__file__", "__spec__"}}
        main["__spec__"] = None
        try:
            yield
        finally:
            main.update(hidden)
            multiprocessing.set_start_method(chosen, force=True)


def _can_send(task: object, forks: bool) -> bool:
    """A lambda cannot go to another process, nor can a spawned one find what the script defines."""
    try:
        sent = pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return forks or b"__main__" not in sent


def start_worker(for_a_command: bool) -> None:
    """Leave Ctrl-C to the parent, and end when it does, however that happens."""
    if for_a_command:
        STDOUT_IS_FOR_RESULTS.set()
    gc.freeze()  # or a collection would touch, and so copy, all that a fork inherited
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
