"""Running batches on a Dask cluster, which needs the extra `cluster`."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from gridrel.model.problems import InputError
from gridrel.probability.progress import Progress
from gridrel.version import __version__

_CONNECT_S = 10


class _Cluster(Executor):
    """Sends each task once. The scheduler keeps it, so losing a worker loses nothing."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._sent: tuple[object, Any] = (None, None)

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._sent[0] is not task:
            self._sent = task, self._client.submit(pickle.loads, pickle.dumps(task), pure=False)
        future: Future[Any] = self._executor.submit(_call, self._sent[1], *args)
        return future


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
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
    with client:
        threads = sum(client.nthreads().values())
        releases = client.run(_release, on_error="return")
        if not threads:
            raise InputError(f"The scheduler at {address} has no workers.")
        if others := sorted(worker for worker, found in releases.items() if found != __version__):
            raise InputError(
                f"Install GridRel {__version__} on these workers: {', '.join(others)}."
            )
        try:
            yield replace(progress, executor=_Cluster(client), workers=threads)
        except (CancelledError, KilledWorker, ConnectionError) as error:
            raise InputError(f"The cluster at {address} broke off the run: {error}") from error


def _call(task: Callable[..., Any], *args: Any) -> Any:
    return task(*args)


def _release() -> str:
    return __version__
