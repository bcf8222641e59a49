"""Reproducible batches: computed anywhere and in any order, but always read in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager

import numpy as np

from gridrel.probability.journal import unpack
from gridrel.probability.progress import Progress

#: What a batch returns. Plain arrays can be sent between machines and stored without pickle.
Batch = dict[str, np.ndarray]

#: Computes the batch of a given number from that number alone, in well under a second. To run on a
#: cluster it must pickle: a module's function, a `functools.partial` of one, or a dataclass.
Task = Callable[[int], Batch]

_POLL_S = 0.05


class RemoteExecutor(Executor):
    """An executor on other machines, which can be lost while a run waits for them."""

    def supervise(self, progress: Progress) -> None:
        """Report on a wait that needs explaining, or raise to end it. Called while waiting."""
        raise NotImplementedError


@contextmanager
def batches(task: Task, count: int, progress: Progress) -> Iterator[Iterator[Batch]]:
    """The results of batches 0 to `count` − 1, in order.

    Leave the block early when the precision is reached. Batches computed ahead are discarded, so
    the digits do not depend on the number of workers.
    """
    recorded: list[bytes] = [] if progress.journal is None else progress.journal.next_chapter()
    numbers = range(len(recorded), count)
    with ExitStack() as stack:
        executor = progress.executor
        if executor is None and progress.workers > 1 and len(numbers) > 1:
            threads = ThreadPoolExecutor(progress.workers, thread_name_prefix="gridrel-batch")
            executor = stack.enter_context(threads)
        fresh = stack.enter_context(closing(_in_order(executor, task, numbers, progress)))
        yield fresh if progress.journal is None else _journaled(recorded, fresh, progress)


def _journaled(
    recorded: list[bytes], fresh: Iterator[Batch], progress: Progress
) -> Iterator[Batch]:
    assert progress.journal is not None
    for packed in list(recorded):
        progress.check()
        yield unpack(packed)
    for batch in fresh:
        progress.journal.record(recorded, batch)
        yield batch


def _in_order(
    executor: Executor | None, task: Task, numbers: range, progress: Progress
) -> Generator[Batch, None, None]:
    pending: deque[Future[Batch]] = deque()
    try:
        for at, number in enumerate(numbers):
            progress.check()
            if executor is None:
                yield task(number)
                continue
            ahead = numbers[at + len(pending) : at + 2 * progress.workers]
            pending.extend(executor.submit(task, later) for later in ahead)
            while not wait([pending[0]], _POLL_S).done:
                progress.check()
                if isinstance(executor, RemoteExecutor):
                    executor.supervise(progress)
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
