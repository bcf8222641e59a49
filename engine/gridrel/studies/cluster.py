"""Running batches on a Dask cluster, which needs the extra `cluster`."""

import asyncio
import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from gridrel.model.problems import InputError
from gridrel.probability.batches import RemoteExecutor
from gridrel.probability.progress import Cancelled, Progress
from gridrel.version import __version__

_CONNECT_S = 10
_ASK_EVERY_S = 0.5
_CLOSE_S = 0.5

#: After so long with no worker or no answer a run says that it waits, and then it gives up.
_QUIET_S, _PATIENCE_S = 3.0, 60.0


class ClusterLost(InputError):
    """The cluster failed during a run. The batches that had been finished are sound."""


class _Cluster(RemoteExecutor):
    """Sends each task once. The scheduler keeps it, so losing a worker loses nothing."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._address = address
        self._sent: tuple[object, Any] = (None, None)
        self._answered = self._staffed = time.monotonic()
        self._ended = threading.Event()
        threading.Thread(target=self._ask, name="gridrel-cluster", daemon=True).start()

    @property
    def connected(self) -> bool:
        return self._client.status == "running" and self._client.scheduler is not None

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._sent[0] is not task:
            self._sent = task, self._client.submit(pickle.loads, pickle.dumps(task), pure=False)
        future: Future[Any] = self._executor.submit(_call, self._sent[1], *args)
        return future

    def supervise(self, progress: Progress) -> None:
        if not self.connected:
            raise ConnectionError
        waited_s = time.monotonic() - self._staffed
        if waited_s > _QUIET_S:
            silent = self._answered <= self._staffed
            fault = "does not answer" if silent else "has no worker left"
            text = f"The scheduler at {self._address} {fault}."
            if waited_s > _PATIENCE_S:
                raise ClusterLost(text)
            progress.report(None, f"{text} Waiting for {_PATIENCE_S - waited_s:.0f} s more.")

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._ended.set()

    def _ask(self) -> None:
        """On a thread of its own, since a scheduler that hangs never answers."""
        while not self._ended.wait(_ASK_EVERY_S):
            with suppress(Exception):  # Dask has many ways to say that it is gone
                threads = self._client.nthreads()
                self._answered = time.monotonic()
                self._staffed = self._answered if threads else self._staffed


@contextmanager
def on_cluster(address: str, progress: Progress | None = None) -> Iterator[Progress]:
    """A progress whose batches go to the scheduler at an address; with none, to local threads."""
    progress = progress or Progress()
    if not address:
        yield progress
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install GridRel with its extra “cluster”."
        ) from None
    progress.report(None, f"Connecting to {address}")
    for logger in ("distributed.client", "distributed.batched", "tornado.application"):
        logging.getLogger(logger).addFilter(_is_news)
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    cluster = _Cluster(client, address)
    try:
        yield replace(progress, executor=cluster, workers=_threads(client, address))
    except (InputError, Cancelled):
        raise
    except KilledWorker as error:
        raise ClusterLost(
            f"One batch ended several workers of {address}. They may be short of memory."
        ) from error
    except Exception as error:
        if cluster.connected and not isinstance(error, CancelledError | OSError):
            raise
        raise ClusterLost(f"The connection to the scheduler at {address} was lost.") from error
    finally:
        cluster.shutdown()
        closing = threading.Thread(target=_close, args=(client,), daemon=True)
        closing.start()
        closing.join(_CLOSE_S)


def _threads(client: Any, address: str) -> int:
    """How many threads the workers have, once they are found fit."""
    threads: int = sum(client.nthreads().values())
    releases = client.run(_release, on_error="return")
    if not threads:
        raise InputError(f"The scheduler at {address} has no workers.")
    if others := sorted(worker for worker, found in releases.items() if found != __version__):
        raise InputError(f"Install GridRel {__version__} on these workers: {', '.join(others)}.")
    return threads


def _is_news(record: logging.LogRecord) -> bool:
    """Dask logs a traceback for each batch that a lost scheduler cuts off. We say it once."""
    cut_off = OSError | CancelledError | asyncio.CancelledError
    return not (record.exc_info and isinstance(record.exc_info[1], cut_off))


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close()


def _call(task: Callable[..., Any], *args: Any) -> Any:
    return task(*args)


def _release() -> str:
    return __version__
