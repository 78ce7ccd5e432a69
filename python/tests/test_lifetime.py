import multiprocessing
import os
import signal
import threading
import time
from concurrent import futures
from pathlib import Path

import pytest
import trisync
from conftest import python

ENDLESS = {"iterations": 2_000_000_000, "tolerance": 0}


def on_start(action):
    """Progress that acts once, in the middle of Algorithm 2."""
    once = threading.Lock()
    return lambda stage, done, _: (
        stage == "synchronize" and done and once.acquire(blocking=False) and action()
    )


def ends(pid):
    for _ in range(600):
        try:
            if Path(f"/proc/{pid}/stat").read_text().split()[2] == "Z":
                return True
        except OSError:
            return True
        time.sleep(0.1)
    return False


def test_many_jobs_at_once_each_get_their_own_result(engine, database):
    jobs = [engine.submit(database if at % 3 else "absent") for at in range(9)]
    futures.wait(jobs)
    assert [job.exception() is None for job in jobs] == [False, True, True] * 3
    assert (
        len({job.result().centres.tobytes() for job in jobs if not job.exception()})
        == 1
    )


def test_a_killed_child_fails_its_job_and_is_replaced(blocks):
    with trisync.Engine() as engine:
        first = engine.pid
        with pytest.raises(trisync.TrisyncError) as failure:
            engine.synchronize(
                *blocks,
                **ENDLESS,
                progress=on_start(lambda: os.kill(first, signal.SIGKILL)),
            )
        assert failure.value.kind == "unavailable"
        assert engine.synchronize(*blocks).verdict == "sound"
        assert engine.pid != first
    assert ends(engine.pid)


@pytest.fixture
def keyboard():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_and_a_failing_listener_free_the_only_thread(blocks, keyboard):
    main = threading.main_thread().ident
    with trisync.Engine(threads=1) as engine:
        first = engine.pid
        with pytest.raises(KeyboardInterrupt):
            engine.synchronize(
                *blocks,
                **ENDLESS,
                progress=on_start(lambda: signal.pthread_kill(main, signal.SIGINT)),
            )
        with pytest.raises(ZeroDivisionError):
            engine.synchronize(*blocks, **ENDLESS, progress=on_start(lambda: 1 / 0))
        assert engine.synchronize(*blocks).verdict == "sound"
        assert engine.pid == first


def test_killing_python_leaves_no_child_even_beside_a_fork(database):
    code = """
import os, sys, time, trisync
engine = trisync.Engine()
engine.submit(sys.argv[1], iterations=2_000_000_000, tolerance=0)
if fork := os.fork():
    print(engine.pid, fork, engine._child.folder, flush=True)
time.sleep(600)
"""
    with python(code, database) as process:
        child, fork, scratch = process.stdout.readline().split()
        process.kill()
    try:
        assert ends(child)
        assert not Path(scratch).exists()
    finally:
        os.kill(int(fork), signal.SIGKILL)


def solve_in_worker(database):
    with trisync.Engine() as own:
        return own.solve(database).names, trisync.solve(database).names


def test_a_forked_worker_has_engines_of_its_own(database):
    names = trisync.solve(database).names
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(solve_in_worker, [database]) == (names, names)
    assert trisync.solve(database).names == names
