import pandas as pd
import pytest

from core.base.errors import DeskError, SolveError
from core.base.locations import user_folder
from core.base.progress import Progress
from core.countertrade import example
from core.countertrade.model import day
from core.countertrade.run import store
from tests.core.countertrade import small
from tests.support import local_cluster

UNITS = small.UNITS + small.STORAGE
VALUES = {"wind_error": 0.1, "block_weeks": 1, "warm_up_days": 1}


def files(days=9, units=UNITS):
    return small.system(example.schedule_text("2016-01-11", days), units, gb_price=46)


def assert_same(result, **values):
    fresh = small.run(files(), **VALUES, **values, resume=False)
    assert result.complete and not fresh.tables["days"]["reused"].any()
    pd.testing.assert_frame_equal(result.tables["periods"], fresh.tables["periods"], check_exact=True)


def test_a_stopped_run_keeps_its_days_and_resumes_to_the_same_result():
    progress = Progress(lambda fraction, _: fraction >= 0.3 and progress.cancel())
    stopped = small.run(files(), progress, **VALUES)
    assert not stopped.complete and stopped.answers["base"].startswith("Only 3 of 9 days")
    assert stopped.tables["days"]["status"].tolist() == ["done"] * 3 + ["not run"] * 6
    resumed = small.run(files(), **VALUES)
    assert resumed.tables["days"]["reused"].tolist() == [True] * 3 + [False] * 6
    assert_same(resumed)


def test_days_are_reused_only_when_nothing_that_decides_them_has_changed():
    def reused(units=UNITS, **values):
        return small.run(files(1, units), **{**VALUES, **values}).tables["days"]["reused"][0]

    assert not reused() and reused() and reused(refit_price=80)
    changes = {"seed": 2, "snsp_limit": 0.51, "trade_limit_mw": 299, "gap": 0.001, "gb_markup": 0.06}
    assert not any(reused(**{name: value}) for name, value in changes.items())
    assert not reused(UNITS.replace(",150,", ",151,"))
    for file in user_folder("days").iterdir():
        file.write_bytes(file.read_bytes()[:300])
    assert not reused()


def test_a_worker_with_another_model_is_refused():
    with pytest.raises(DeskError, match="another version"):
        store.with_same_model("older", dict)


def test_the_result_grows_as_days_arrive():
    seen = []
    result = small.run(files(3), Progress(watcher=lambda make: seen.append(make())), **VALUES, resume=False)
    parts = [getattr(part, "result", part) for part in seen]
    assert [len(part.tables["periods"]) for part in parts] == [24, 48]
    assert parts[0].answers["base"].startswith("Only 1 of 3 days") and not parts[1].complete
    pd.testing.assert_frame_equal(parts[1].tables["periods"], result.tables["periods"][:48])


def test_a_failed_day_is_reported_and_ends_its_block(monkeypatch):
    calls, sound = [], day.operate

    def operate(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise SolveError("The solver gave up.")
        return sound(*arguments)

    monkeypatch.setattr(day, "operate", operate)
    result = small.run(files(), **VALUES)
    assert (
        result.tables["days"]["status"].tolist() == ["done"] * 2 + ["failed"] + ["not run"] * 4 + ["done"] * 2
    )
    assert "Wed 13 Jan 2016 failed. The solver gave up." in small.texts(result, "failure")
    assert not result.complete and len(result.tables["periods"]) == 4 * 24


def test_local_processes_give_the_same_result():
    assert_same(small.run(files(), **VALUES, workers=2))


def test_a_cluster_that_loses_a_worker_gives_the_same_result():
    with local_cluster(n_workers=2, threads_per_worker=1) as cluster:
        killed = []

        def kill_one(fraction, _):
            if fraction >= 0.2 and not killed:
                busiest = max(cluster.scheduler.workers.values(), key=lambda worker: len(worker.processing))
                killed.append(cluster.workers[busiest.name].process.process)
                killed[0]._process.kill()

        values = {"counter_trading": [True, False]}
        result = small.run(
            files(), Progress(kill_one), **VALUES, **values, scheduler=cluster.scheduler_address
        )
        assert not killed[0].is_alive()
    assert_same(result, **values)
