import _thread
import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import psutil
import pytest

import swimlib as sw
from swimlib.runs import progress, store

QUICK = {"scale": 1, "cycles": 2, "progress": False}


def test_runs_come_in_order_with_their_own_settings(small, run):
    runs = sw.sweep([small(force=0.1), (small(), {"model": "beads"}), small(force=0.1)], **QUICK)
    assert [each.settings.model for each in runs] == ["lbm", "beads", "lbm"]
    assert runs[0].data.equals(run(small(force=0.1)).data)
    assert sw.sweep([]) == []


def test_failed_cases_do_not_lose_the_rest(small):
    with pytest.raises(
        sw.SweepError, match=r"2 of 3 failed; case 0: .*unstable.*case 2: .*light"
    ) as caught:
        sw.sweep([small(force=500, stiffness=5), small(), small(mass=0)], **QUICK)
    assert [type(each) for each in caught.value.runs] == [sw.SimulationError, sw.Run, sw.InputError]
    assert len(list(store.folder().glob("*.nc"))) == 1


def test_an_interrupt_keeps_what_is_done_and_leaves_no_worker(small, run):
    def interrupt_once(done, sent=[]):  # noqa: B006
        if done > 0.6 and not sent:
            sent.append(_thread.interrupt_main())

    cases, before = (
        [small(force=0.1 + n / 100) for n in range(2 * psutil.cpu_count())],
        set(threading.enumerate()),
    )
    with pytest.raises(KeyboardInterrupt):
        sw.sweep(cases, scale=1, cycles=18, progress=interrupt_once)
    assert {path.suffix for path in store.folder().iterdir()} == {".nc", ".npz", ".end"}
    assert not [thread for thread in set(threading.enumerate()) - before if not thread.daemon]
    assert sw.sweep(cases, scale=1, cycles=18)[-1].data.equals(run(cases[-1], cycles=18).data)


def test_any_executor_will_do(small, run):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        (result,) = sw.sweep([small()], pool, **QUICK)
    assert result.data.equals(run(small()).data)


@pytest.mark.slow
def test_a_dask_cluster_needs_no_shared_disk_and_survives_a_killed_worker(small, run, tmp_path):
    distributed = pytest.importorskip("distributed")
    cases, killed = [small(force=0.1 + n / 100) for n in range(6)], []
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "env": {"SWIMLIB_CACHE": str(tmp_path / "far")},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        pids = client.run(lambda: psutil.Process().pid)

        def kill_a_busy_worker(done):
            while not killed:
                busy = [worker for worker, tasks in client.processing().items() if tasks]
                if busy:
                    psutil.Process(pids[busy[0]]).kill()
                    killed.append(busy[0])
                time.sleep(0.01)

        runs = sw.sweep(cases, client, scale=1, cycles=10, progress=kill_a_busy_worker)
        (by_address,) = sw.sweep([small()], cluster.scheduler_address, **QUICK)
    assert killed and not (tmp_path / "far").exists()
    assert len(list(store.folder().glob("*.nc"))) == 7
    assert by_address.data.equals(run(small()).data)
    for case, result in zip(cases, runs, strict=True):
        assert result.data.equals(run(case, cycles=10).data)


def test_the_time_left_leaves_out_compilation_and_a_resumed_run_s_past():
    pace = progress._Pace()
    assert pace.seconds_left(0.0, now=5) is pace.seconds_left(0.4, now=30) is None
    assert pace.seconds_left(0.5, now=32) == pytest.approx(10)
