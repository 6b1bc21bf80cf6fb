# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs other programs so that no wait is endless and nothing outlives its test."""

import os
import select
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

# Seconds. Only a hang takes this long.
PATIENCE = 240
# Put before a command, to run it without a network: looking for radios broadcasts.
OFFLINE = ["unshare", "-n" if os.geteuid() == 0 else "-rn"]


class Process(subprocess.Popen):
    """Leads a process group. Its output is piped unless `options` say otherwise.

    Read it with `line`, `line_with` and `finish`, which fail with all that it has printed.
    """

    def __init__(self, command, **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        super().__init__(command, **{"start_new_session": True} | pipes | options)
        names = [name for name in ("stdout", "stderr") if getattr(self, name)]
        self._open = {getattr(self, name).fileno(): name for name in names}
        self._printed = {"stdout": bytearray(), "stderr": bytearray()}
        self._taken = {"stdout": 0, "stderr": 0}

    def kill_group(self):
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self.kill()

    def _failure(self, what):
        out, err = (text[-4000:].decode(errors="replace") for text in self._printed.values())
        return AssertionError(f"{self.args} {what}\n--- stdout\n{out}\n--- stderr\n{err}")

    def _gather(self, seconds):
        """Reads both pipes, so that the process never blocks on the one that nobody waits for."""
        for pipe in select.select(list(self._open), [], [], max(seconds, 0))[0]:
            if data := os.read(pipe, 1 << 16):
                self._printed[self._open[pipe]] += data
            else:
                del self._open[pipe]

    def line(self, stream="stdout"):
        """The next line, with its newline."""
        return self.line_with("", stream)

    def line_with(self, sign, stream="stdout"):
        """The next line that contains `sign`."""
        deadline = time.monotonic() + PATIENCE
        printed = self._printed[stream]
        while True:
            while end := printed.find(b"\n", self._taken[stream]) + 1:
                line = printed[self._taken[stream] : end].decode(errors="replace")
                self._taken[stream] = end
                if sign in line:
                    return line
            if stream not in self._open.values():
                raise self._failure(f"closed its {stream} before a line with {sign!r}")
            if time.monotonic() > deadline:
                raise self._failure(f"printed no line with {sign!r} in {PATIENCE} s")
            self._gather(deadline - time.monotonic())

    def wait_until(self, condition):
        """Waits for something that the process brings about while it runs."""
        deadline = time.monotonic() + PATIENCE
        while True:
            over = self.poll() is not None
            self._gather(0)
            if condition():
                return
            if over or time.monotonic() > deadline:
                raise self._failure("ended first" if over else f"kept us waiting {PATIENCE} s")
            self._gather(0.02)

    def finish(self, feed=None, seconds=PATIENCE):
        """Waits for its end. The result has all of its output, lines already read included."""
        late = False
        try:
            rest = self.communicate(feed, seconds)
        except subprocess.TimeoutExpired as error:
            late, rest = True, (error.stdout, error.stderr)
        for printed, data in zip(self._printed.values(), rest, strict=True):
            printed += data.encode() if isinstance(data, str) else data or b""
        self._open.clear()
        if late:
            raise self._failure(f"did not end in {seconds} s")
        output = [
            data.decode(errors="replace") if self.text_mode else bytes(data)
            for data in self._printed.values()
        ]
        return subprocess.CompletedProcess(self.args, self.returncode, *output)


@contextmanager
def started(command, **options):
    """A `Process`, which is killed at the end with all that it has started."""
    with Process(command, **options) as process:
        try:
            yield process
        finally:
            process.kill_group()


def run(command, status=0, feed=None, **options):
    """Runs `command` to its end, with text for output. A `status` of None accepts any."""
    piped = {} if feed is None else {"stdin": subprocess.PIPE}
    with started(command, **{"text": True} | piped | options) as process:
        result = process.finish(feed)
    assert status in (None, result.returncode), (
        f"{command} ended with {result.returncode}\n{result.stdout}\n{result.stderr}"
    )
    return result
