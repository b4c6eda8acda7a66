import os
import signal
from pathlib import Path

import dask
import dask.dataframe as dd
import pytest
from distributed import Client, LocalCluster

from mvreg import DataError, MvregWarning, biglm, lm
from tests.fitting.streaming.agreement import assert_same_fit

FORMULA = "cbind(y, y2) ~ town * scale(x) + f + twice(z)"
ENV = {"twice": lambda x: 2 * x}


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    try:
        with Client(cluster, set_as_default=False) as client:
            yield client
    finally:
        cluster.close(timeout=30)


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
@pytest.mark.parametrize("n_partitions", [1, 5, 72])
def test_a_local_scheduler_gives_the_fit_of_lm(mixed, scheduler, n_partitions):
    frame = dd.from_pandas(mixed, n_partitions)
    with dask.config.set(scheduler=scheduler):
        fit = biglm(FORMULA, frame[frame["z"] > 2], env=ENV)  # the filter leaves some partitions empty
    assert_same_fit(fit, lm(FORMULA, mixed.query("z > 2"), env=ENV), mixed)


def test_a_cluster_gives_the_fit_of_lm_and_reports_bad_data(mixed, client):
    with client.as_current():
        assert_same_fit(
            biglm(FORMULA, dd.from_pandas(mixed, 10), env=ENV), lm(FORMULA, mixed, env=ENV), mixed
        )
        with pytest.raises(DataError, match=r"partition \d+: 'log\(k - 1\)' is infinite"):
            biglm("y ~ log(k - 1)", dd.from_pandas(mixed, 10))


def test_a_workers_warning_reaches_the_user(mixed, client):
    frame = dd.from_pandas(mixed.assign(z=[1.0, 2.0] * 35 + [-1.0, 3.0]), 10)
    with client.as_current(), pytest.warns(MvregWarning, match=r"NaNs produced in log\(z\)"):
        assert biglm("y ~ log(z)", frame).nobs() == 71


def test_a_killed_worker_changes_no_result(mixed, client, tmp_path):
    driver, mark = os.getpid(), str(tmp_path / "killed")

    def die_once(rows):
        if os.getpid() != driver and 50 in rows.index and not Path(mark).exists():
            Path(mark).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return rows

    frame = dd.from_pandas(mixed, 10)
    with client.as_current():
        fit = biglm("y ~ x * z", frame.map_partitions(die_once, meta=frame._meta))
    assert Path(mark).exists()
    client.wait_for_workers(2, timeout=60)  # a cluster that is closed while it replaces a worker can hang
    assert_same_fit(fit, lm("y ~ x * z", mixed), mixed)
