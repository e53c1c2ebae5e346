import threading

import pytest

from core.base.alongside import alongside
from core.base.errors import Cancelled, SolveError
from core.base.progress import Progress


def until_stopped(progress):
    while True:
        progress.check()
        threading.Event().wait(0.005)


def test_the_work_runs_while_the_block_does():
    both = threading.Barrier(2, timeout=30)
    with alongside(lambda _: both.wait() is not None and "done", Progress()) as result:
        both.wait()
        assert result() == "done"


def test_an_error_in_the_work_reaches_the_caller():
    def failing(_):
        raise SolveError("no solution")

    with alongside(failing, Progress()) as result, pytest.raises(SolveError, match="no solution"):
        result()


def test_stop_ends_the_wait_and_the_work():
    progress, before = Progress(), threading.active_count()
    progress.cancel()
    with pytest.raises(Cancelled), alongside(until_stopped, progress) as result:
        result()
    assert threading.active_count() <= before


def test_an_error_in_the_block_ends_the_work():
    with pytest.raises(KeyError), alongside(until_stopped, Progress()):
        raise KeyError
