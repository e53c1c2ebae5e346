import socket
import threading
import time

import psutil
import pytest

from core.base import parallel
from core.base.errors import Cancelled, InputError
from core.base.parallel import Pool, Processes, Task, WorkerLost, run_chains
from core.base.processes import call_apart
from core.base.progress import Progress
from tests.core.base import parallel_tasks as tasks
from tests.support import local_cluster


class Memory(dict):
    recall, keep = dict.get, dict.__setitem__


def once(task, outcomes):
    try:
        outcomes.append((yield task))
    except Exception as error:
        outcomes.append(error)


def appears(path):
    return any(path.exists() or time.sleep(0.02) for _ in range(1500))


def test_chains_share_tasks_and_recall_kept_ones():
    calls, ends = [], []

    def chain(number):
        for _ in range(3):
            number = yield Task(str(number), lambda n, _: calls.append(n) or 2 * n, (number,))
        ends.append(number)

    run_chains([chain(1), chain(2)], Pool(), Memory({"4": 8}), Progress())
    assert (calls, ends) == ([1, 2, 8], [8, 16])


def test_an_error_reaches_its_chain_and_a_lost_worker_is_replaced(tmp_path):
    outcomes, store = [], Memory()
    work = [
        Task("a", tasks.fail, ()),
        Task("b", tasks.die_unless, (tmp_path / "died",)),
        Task("c", tasks.die_unless, (None,)),
        Task("d", tasks.double, (4,)),
    ]
    run_chains([once(task, outcomes) for task in work], Processes(1), store, Progress())
    assert [type(outcome) for outcome in outcomes] == [ValueError, str, WorkerLost, int]
    assert store == {"b": "survived", "d": 8}


def test_stop_reaches_a_busy_worker(tmp_path):
    progress = Progress()
    threading.Thread(target=lambda: (appears(tmp_path / "started"), progress.cancel())).start()
    with pytest.raises(Cancelled):
        run_chains([once(Task("a", tasks.wait_for_stop, (tmp_path,)), [])], Processes(1), Memory(), progress)
    assert appears(tmp_path / "stopped")


def test_a_scheduler_that_does_not_answer_is_bad_input():
    pytest.importorskip("distributed")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            parallel.open_pool(1, f"tcp://127.0.0.1:{silent.getsockname()[1]}", Progress())


def test_stop_ends_a_process_that_is_deaf_to_it(tmp_path):
    progress = Progress(lambda _, message: message == "searching" and progress.cancel())
    with pytest.raises(Cancelled):
        call_apart(tasks.deaf, (tmp_path,), progress)
    pid = int((tmp_path / "pid").read_text())
    assert any(not psutil.pid_exists(pid) or time.sleep(0.02) for _ in range(1500))


def test_stop_reaches_a_task_on_a_cluster(tmp_path):
    progress = Progress()
    threading.Thread(target=lambda: (appears(tmp_path / "started"), progress.cancel())).start()
    where = {"processes": False, "protocol": "tcp"}
    with local_cluster(n_workers=1, **where) as cluster:
        pool = parallel.open_pool(1, cluster.scheduler_address, progress)
        with pytest.raises(Cancelled):
            run_chains([once(Task("a", tasks.wait_for_stop, (tmp_path,)), [])], pool, Memory(), progress)
        assert appears(tmp_path / "stopped")
