"""Checks that a study's tables do not depend on where its days ran. Give it three or four small days."""

import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import pandas as pd

from core.base import parallel
from core.base.day_store import DayStore
from tests.support import local_cluster, run_study

_KILLED = """
import os
from pathlib import Path
from core.base.day_store import DayStore
from tests.support import run_study

def keep_and_die(store, key, result, keep=DayStore.keep):
    keep(store, key, result)
    if len(store.solved) == {kept}:
        os._exit(9)

DayStore.keep = keep_and_die
run_study({key!r}, *map(Path, {paths!r}), **{values!r})
"""


class LongRun:
    """`ignore` names the columns that may differ, such as seconds taken."""

    def __init__(self, key, *paths, ignore=("reused", "solving_s"), **values):
        self.key, self.paths, self.ignore, self.values = key, paths, list(ignore), values
        self.expected, self.tasks = self._run(workers=1, resume=False)
        assert self.expected.complete and self.tasks > 1, "the study should run several days through the pool"

    def _run(self, **values):
        with mock.patch.object(DayStore, "keep", autospec=True, side_effect=DayStore.keep) as keep:
            return run_study(self.key, *self.paths, **{**self.values, **values}).result, keep.call_count

    def _assert_same(self, **values):
        result, solved = self._run(**values)
        assert result.complete and result.answers == self.expected.answers
        assert list(result.tables) == list(self.expected.tables)
        for name, table in self.expected.tables.items():
            tables = [
                each.drop(columns=self.ignore, errors="ignore") for each in (result.tables[name], table)
            ]
            pd.testing.assert_frame_equal(*tables, check_exact=True, obj=name)
        return solved

    def check_workers(self):
        submit = parallel.Processes.submit
        with mock.patch.object(parallel.Processes, "submit", autospec=True, side_effect=submit) as sent:
            assert self._assert_same(workers=2, resume=False) == self.tasks
        assert sent.called

    def check_killed(self, home):
        """A process dies half way, with no chance to tidy up. The next run solves only the rest."""
        kept, paths = self.tasks // 2, [str(path) for path in self.paths]
        script = _KILLED.format(kept=kept, key=self.key, paths=paths, values={**self.values, "workers": 1})
        with mock.patch.dict("os.environ", INERTIA_DESK_HOME=str(home)):
            assert (
                subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[1]).returncode == 9
            )
            assert self._assert_same(workers=1) == self.tasks - kept

    def check_cluster(self):
        """One of two Dask workers is killed while it holds a day."""
        killed = []

        def submit_and_kill(pool, task, progress, submit=parallel.Cluster.submit):
            future = submit(pool, task, progress)
            while not (killed or future.done()):
                for busy in [each for each in list(cluster.scheduler.workers.values()) if each.processing][
                    :1
                ]:
                    killed.append(cluster.workers[busy.name].process.process._process)
                    killed[0].kill()
                time.sleep(0.002)
            return future

        with (
            local_cluster(n_workers=2, threads_per_worker=1) as cluster,
            mock.patch.object(parallel.Cluster, "submit", submit_and_kill),
        ):
            assert self._assert_same(scheduler=cluster.scheduler_address, resume=False) == self.tasks
        assert killed

    def check_all(self, home):
        self.check_workers()
        self.check_killed(home)
        self.check_cluster()
