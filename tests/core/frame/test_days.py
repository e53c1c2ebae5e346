import os
from types import SimpleNamespace

import pytest

from core.base import parallel
from core.base.errors import SolveError
from core.base.progress import Progress
from core.frame import days as module
from core.frame.days import Day, run_days
from core.frame.result import Result, each_scenario
from core.frame.scenarios import Scenario
from tests.core.base import parallel_tasks as tasks
from tests.support import local_cluster


def where(workers=None, scheduler=None, resume=True):
    return SimpleNamespace(workers=workers, scheduler=scheduler, resume=resume)


def days(*numbers, follows=()):
    return [Day(f"day {n}", lambda n=n: (n,), follows=n in follows) for n in numbers]


def totals(given, progress=None, **options):
    return run_days(tasks.add, given, where(), progress or Progress(), carry=lambda r: r["total"], **options)


def test_state_is_carried_along_a_chain_and_is_part_of_the_key(monkeypatch):
    assert [r["total"] for r in totals(days(1, 2, 4, 8, follows=(2, 8))).done] == [1, 3, 4, 12]
    again = totals(days(1, 2, 5, 8, follows=(2, 8)))
    assert again.reused == [True, True, False, False] and again.done[-1] == {"total": 13}
    monkeypatch.setattr(module, "fingerprint", lambda _: "edited")
    with pytest.raises(Exception, match="another version"):
        totals(days(1, 2))


def test_a_day_with_a_key_is_not_read_again():
    read = []
    given = [Day("", lambda n=n: read.append(n) or (n,), key=n) for n in (1, 2)]
    assert totals(given).done == totals(given).done and read == [1, 2]


def test_a_failed_day_ends_its_chain_alone_and_is_named():
    finished = totals(days(1, -2, 3, 4, follows=(-2, 3)))
    assert finished.results == [{"total": 1}, None, None, {"total": 4}] and not finished.complete
    assert [n.text for n in finished.notices] == [
        "day -2 failed. It is negative.",
        "The totals lack 2 days of 4.",
    ]
    with pytest.raises(SolveError):
        totals(days(-1, -2))


def test_stop_keeps_the_finished_days():
    progress = Progress(lambda fraction, _: fraction >= 0.5 and progress.cancel())
    assert totals(days(1, 2, 3, 4), progress).results == [{"total": 1}, {"total": 2}, None, None]


def test_the_result_so_far_holds_the_earlier_scenarios():
    def result(finished):
        return Result({}, {"": str(len(finished.done))})

    seen = []
    run = each_scenario(lambda case, settings, progress: result(totals(days(1, 2), progress, so_far=result)))
    run(None, [Scenario("a", None), Scenario("b", None)], Progress(watcher=lambda make: seen.append(make())))
    assert [part.answers for part in seen] == [{"a": "1"}, {"a": "2"}, {"a": "2", "b": "1"}]
    assert not any(part.complete for part in seen)


def test_workers_start_only_where_they_pay(monkeypatch):
    monkeypatch.setattr(parallel, "cores", lambda: 2)
    quick = run_days(tasks.process_id, days(1, 2), where(), Progress())
    slow = run_days(tasks.process_id, days(3, 4), where(), Progress(), day_s=60)
    assert set(quick.done) == {os.getpid()} and slow.complete and os.getpid() not in slow.done


def test_scenarios_share_their_workers():
    seen = set()

    def solve(case, settings, progress):
        seen.update(run_days(tasks.process_id, days(1, 2, 3), settings, progress).done)
        return Result({})

    each_scenario(solve)(None, [Scenario(name, where(2, resume=False)) for name in "abc"], Progress())
    assert len(seen) <= 2 and os.getpid() not in seen


def test_a_cluster_with_no_worker_is_said_and_not_waited_for(monkeypatch):
    monkeypatch.setattr("core.base.cluster.FIRST_WORKER_S", 0.5)
    with (
        local_cluster(n_workers=0) as cluster,
        pytest.raises(parallel.NoWorkers, match="has no worker"),
    ):
        run_days(tasks.double, days(1, 2, 3), where(scheduler=cluster.scheduler_address), Progress())
