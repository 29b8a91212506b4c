"""Real workers, which are stopped and killed."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import COMMAND, command

import pccp

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
DICE = "?- length(_Ds, 30), forall(D in _Ds, choose(D, 1..6)), S = sum(_Ds)."


def until(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def stat(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return ["Z", "0"]


def children(parent):
    pids = [int(name) for name in os.listdir("/proc") if name.isdigit()]
    return [pid for pid in pids if stat(pid)[1] == str(parent) and stat(pid)[0] != "Z"]


def started(tmp_path, *words, model=DICE):
    (tmp_path / "model").write_text(model)
    return subprocess.Popen(
        [*COMMAND, words[0], tmp_path / "model", *map(str, words[1:])],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


@pytest.fixture(scope="module")
def dice():
    """So many runs as take about two seconds here, and their report."""
    start = time.monotonic()
    pccp.eval(DICE, runs=2_000_000)
    runs = int(2_000_000 * 1.5 / (time.monotonic() - start))
    return runs, command("run", "-", "--runs", runs, "--seed", 1, stdin=DICE).out


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_worker_outlives_the_command(tmp_path, ending):
    with started(tmp_path, "run", "--runs", 10**10, "--jobs", 2) as process:
        workers = until(lambda: len(found := children(process.pid)) == 2 and found)
        time.sleep(0.5)
        process.send_signal(getattr(signal, ending))
        errors = process.communicate(timeout=60)[1]
    until(lambda: all(stat(pid)[0] == "Z" for pid in workers))
    assert errors == "pccp: interrupted\n" * (ending == "SIGINT")


def test_ctrl_c_also_ends_the_samplers_of_the_workers(tmp_path):
    script = "import sys, time\nif int(sys.argv[1]) > 99: time.sleep(99)\nprint('1 2 3\\n' * 99)"
    (tmp_path / "model.py").write_text(script)
    words = "--command", f"{sys.executable} {tmp_path / 'model.py'} {{n}}", "--test", "flash"
    with started(tmp_path, "audit", *words, "--jobs", 2, model="p cnf 3 0") as process:
        samplers = until(lambda: [pid for each in children(process.pid) for pid in children(each)])
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert process.returncode == 130
    assert all(stat(pid)[0] == "Z" for pid in samplers)
    assert sorted(os.listdir(tmp_path)) == ["model", "model.py"]


def test_a_local_worker_that_is_killed_is_replaced(tmp_path, dice):
    with started(tmp_path, "run", "--runs", dice[0], "--seed", 1, "--jobs", 2) as process:
        os.kill(until(lambda: children(process.pid))[0], signal.SIGKILL)
        assert process.communicate() == (dice[1], "")


@contextlib.contextmanager
def dask(tmp_path, *words):
    source = str(Path(pccp.__file__).parent.parent)
    process = subprocess.Popen(
        [Path(sys.executable).with_name("dask"), *words, "--host", "127.0.0.1", "--no-dashboard",
         "--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "scheduler.json"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": source, "TMPDIR": str(tmp_path)},
        stderr=subprocess.DEVNULL,
    )  # fmt: skip
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_dask_cluster_that_loses_a_worker(tmp_path, dice):
    distributed = pytest.importorskip("distributed")
    worker = "worker", "--nthreads", "1", "--no-nanny"
    file = tmp_path / "scheduler.json"
    with (
        dask(tmp_path, "scheduler", "--port", "0") as scheduler,
        dask(tmp_path, *worker) as doomed,
        dask(tmp_path, *worker),
    ):
        address = json.loads(until(lambda: file.exists() and file.read_text()))["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2)

            def are_busy():
                return len([tasks for tasks in client.processing().values() if tasks]) == 2

            flags = "--seed", 1, "--dask", address
            with started(tmp_path, "run", "--runs", dice[0], *flags) as process:
                until(are_busy)
                doomed.kill()
                assert process.communicate() == (dice[1], "")
            with started(tmp_path, "run", "--runs", 10**9, *flags) as process:
                until(lambda: any(client.processing().values()))
                client.close()
                scheduler.kill()
                errors = process.communicate(timeout=90)[1]
        assert (process.returncode, errors.splitlines()[1:]) == (2, [])
        assert "workers could not be used" in errors


def test_a_scheduler_that_cannot_be_reached(tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        with started(tmp_path, "run", "--dask", address) as process:
            errors = process.communicate()[1]
    assert (process.returncode, errors.count("\n")) == (2, 1)
    assert errors.startswith(f"pccp: cannot reach a Dask scheduler at {address}")
