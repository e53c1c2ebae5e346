"""Work done on a second thread. It pays where the work is inside HiGHS, which lets Python run."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from core.base.progress import Progress

T = TypeVar("T")
_LISTEN_S = 0.1


@contextmanager
def alongside(work: Callable[[Progress], T], progress: Progress) -> Iterator[Callable[[], T]]:
    """Begins `work`, and gives a function that waits for its result. Leaving the block stops the work."""
    own = Progress()
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work, own)

        def result() -> T:
            while not wait([future], _LISTEN_S).done:
                progress.check()
            return future.result()

        try:
            yield result
        finally:
            own.cancel()
