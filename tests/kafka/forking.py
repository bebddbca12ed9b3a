"""Workers forked from a process that has already done the importing, which takes seconds."""

import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from multiprocessing import forkserver
from unittest import mock


def run_worker(arguments, faults):
    import sabotage

    sabotage.run(faults, arguments)


def _logged(log, function, *arguments):
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(output, stream)
    function(*arguments)


class Forked:
    """As much of `Popen` as the tests use."""

    def __init__(self, log, environment, function, *arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["preloaded"])
        # Some releases of Python do not hand the server their path.
        path = os.pathsep.join(sys.path)
        with mock.patch.dict(os.environ, environment | {"PYTHONPATH": path}, clear=True):
            forkserver.ensure_running()
        self._process = context.Process(target=_logged, args=(log, function, *arguments))
        self._process.daemon = True
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired("worker", timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)
