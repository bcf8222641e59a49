"""Reproducible batches: computed anywhere and in any order, but always read in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager

import numpy as np

from gridrel.studies.progress import Progress

#: What a batch returns. Plain arrays can be sent between machines and stored without pickle.
Batch = dict[str, np.ndarray]

#: Computes the batch of a given number from that number alone, in well under a second. To run on a
#: cluster it must pickle: a module's function, a `functools.partial` of one, or a dataclass.
Task = Callable[[int], Batch]

_POLL_S = 0.05


@contextmanager
def batches(task: Task, count: int, progress: Progress) -> Iterator[Iterator[Batch]]:
    """The results of batches 0 to `count` − 1, in order.

    Leave the block early when the precision is reached. Batches computed ahead are discarded, so
    the digits do not depend on the number of workers.
    """
    if progress.executor is not None:
        with closing(_in_order(progress.executor, task, count, progress)) as results:
            yield results
    elif progress.workers == 1 or count == 1:
        yield _in_turn(task, count, progress)
    else:
        with (
            ThreadPoolExecutor(progress.workers, thread_name_prefix="gridrel-batch") as threads,
            closing(_in_order(threads, task, count, progress)) as results,
        ):
            yield results


def _in_turn(task: Task, count: int, progress: Progress) -> Iterator[Batch]:
    for number in range(count):
        progress.check()
        yield task(number)


def _in_order(
    executor: Executor, task: Task, count: int, progress: Progress
) -> Generator[Batch, None, None]:
    pending: deque[Future[Batch]] = deque()
    try:
        for number in range(count):
            ahead = range(number + len(pending), min(number + 2 * progress.workers, count))
            pending.extend(executor.submit(task, later) for later in ahead)
            progress.check()
            while not wait([pending[0]], _POLL_S).done:
                progress.check()
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
