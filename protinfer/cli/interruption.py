"""Ctrl-C and SIGTERM, which end the command promptly whatever it is doing."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

GRACE_SECONDS = 1.0
"""How long the command has to tidy up. Then it ends as if killed, which leaves earlier results whole too."""


@contextmanager
def stopping_promptly() -> Iterator[None]:
    """Let a signal unwind the command, and end the process if that takes too long.

    Python acts on a signal only between two calls of numpy, Arrow or a solver, and then waits for its other threads.
    So one more thread hears of the signal at once, through a socket.
    """
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_exit_code(number)))
    receiver, sender = socket.socketpair()
    with sender:
        sender.setblocking(False)
        before = signal.set_wakeup_fd(sender.fileno())
        threading.Thread(target=_end_after_signal, args=(receiver,), daemon=True).start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(before)


def _end_after_signal(receiver: socket.socket) -> None:
    with receiver:
        while numbers := receiver.recv(1):  # until the sender is closed
            if numbers[0] in (signal.SIGINT, signal.SIGTERM):
                time.sleep(GRACE_SECONDS)
                os._exit(_exit_code(numbers[0]))


def _exit_code(signal_number: int) -> int:
    """The code that a shell reports for a process which this signal ended."""
    return 128 + signal_number
