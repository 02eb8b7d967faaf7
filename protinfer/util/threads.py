"""Work in other threads. numpy and Arrow release the interpreter lock, so it runs on other cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
Item = TypeVar("Item")


class _AtOnce(Executor):
    def submit(self, task: Callable[..., T], /, *arguments: Any, **named: Any) -> Future[T]:
        done: Future[T] = Future()
        done.set_result(task(*arguments, **named))
        return done


@contextmanager
def helpers(threads: int) -> Iterator[Executor]:
    """Threads to work beside the caller, who is one of `threads`. With none, a task is done as it is submitted."""
    pool = ThreadPoolExecutor(threads - 1) if threads > 1 else _AtOnce()
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def meanwhile(tasks: Iterable[Callable[[], object]], pool: Executor) -> Iterator[None]:
    """Run the tasks on the pool during the `with` block. At its end, the caller runs those that have not started."""
    submitted = [(pool.submit(task), task) for task in tasks]
    yield
    for future, task in reversed(submitted):
        if future.cancel():
            task()
        else:
            future.result()


def each_in_order(task: Callable[[Item], T], items: Iterable[Item], threads: int) -> Iterator[T]:
    """`map` on several threads. Only a few results wait at a time, so memory does not grow with the items."""
    if threads == 1:
        yield from map(task, items)
        return
    with helpers(threads + 1) as pool:
        waiting: deque[Future[T]] = deque()
        for item in items:
            waiting.append(pool.submit(task, item))
            if len(waiting) > threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)


def ahead(items: Iterator[T], pool: Executor) -> Iterator[T]:
    """Make each item while the caller is busy with the one before. None may not be an item."""
    if isinstance(pool, _AtOnce):
        yield from items
        return
    coming = pool.submit(next, items, None)
    while (item := coming.result()) is not None:
        coming = pool.submit(next, items, None)
        yield item
