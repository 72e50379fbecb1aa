"""A long run shows a bar, and an interrupt stores its work: in a terminal and in Jupyter."""

import contextlib
import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
import termios
import time

import faultfarm
import pytest
from jupyter_client.manager import run_kernel

pytestmark = pytest.mark.usefixtures("in_empty_folder")

# It would take hours.
ENDLESS = {
    "graph": {"family": "star", "leaves": 50},
    "fault": {"sites": "max-degree", "repeats": 10**13},
    "keep": "histograms",
}
CALL = f"import faultfarm; faultfarm.run(**{ENDLESS})"
BAR = re.compile(r"\d%\s+[\d,]+\strials")
PATIENCE = 60


def stored_trials():
    return faultfarm.open("results/experiment").cells["trials"].item()


def wait_for_bar(read):
    shown, deadline = "", time.monotonic() + PATIENCE
    while not BAR.search(shown):
        assert time.monotonic() < deadline, shown
        shown += read()


@contextlib.contextmanager
def running_in_a_terminal():
    def read():
        return os.read(ours, 4096).decode("latin-1") if select.select([ours], [], [], 1)[0] else ""

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, "-c", CALL]
    with subprocess.Popen(command, stderr=theirs, start_new_session=True) as python:
        os.close(theirs)
        try:
            wait_for_bar(read)
            yield python
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(python.pid, signal.SIGKILL)
            os.close(ours)


def test_an_interrupt_stores_the_work_and_the_same_call_goes_on():
    counts = [0]
    # Ctrl-C reaches the whole group, and `kill` only Python.
    for send in [os.killpg, os.kill]:
        with running_in_a_terminal() as python:
            send(python.pid, signal.SIGINT)
            assert python.wait(PATIENCE) == -signal.SIGINT
            with pytest.raises(ProcessLookupError):
                os.killpg(python.pid, 0)
        counts.append(stored_trials())
    assert counts[0] < counts[1] < counts[2]


def test_a_run_whose_python_is_killed_stores_its_work_and_ends():
    with running_in_a_terminal() as python:
        python.kill()
        deadline = time.monotonic() + PATIENCE
        # A process keeps its claim there while it writes.
        while os.listdir("results/experiment/staging"):
            assert time.monotonic() < deadline
            time.sleep(0.1)
    assert stored_trials() > 0


def test_jupyter_shows_a_bar_and_its_interrupt_stores_the_work():
    def read():
        return json.dumps(client.get_iopub_msg(timeout=PATIENCE)["content"], ensure_ascii=False)

    with run_kernel() as client:
        client.execute(CALL)
        wait_for_bar(read)
        client.parent.interrupt_kernel()
        reply = client.get_shell_msg(timeout=PATIENCE)["content"]
    assert reply["ename"] == "KeyboardInterrupt"
    assert "the same call resumes" in reply["evalue"]
    assert stored_trials() > 0


def test_a_log_gets_no_bar():
    short = ENDLESS | {"fault": {"sites": "max-degree", "repeats": 3e7}}
    call = f"import faultfarm; faultfarm.run(**{short})"
    ended = subprocess.run([sys.executable, "-c", call], capture_output=True, check=True)
    assert (ended.stdout, ended.stderr) == (b"", b"")
