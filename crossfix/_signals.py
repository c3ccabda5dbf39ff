"""What a run does when it is told to end."""

import math
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from time import monotonic

# A signal to a process group comes twice if a parent passes it on, and is meant once.
_ECHO_SECONDS = 0.2


def unwinding_on_signals() -> AbstractContextManager[None]:
    """SIGTERM ends a file's run as Ctrl-C does, so that its unfinished files are removed."""
    return _handling(("SIGTERM", "SIGHUP"), lambda number: sys.exit(128 + number))


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C and SIGTERM end a live run in good order. Meanwhile threads take short turns."""
    turn = sys.getswitchinterval()
    sys.setswitchinterval(0.0005)
    try:
        with _handling(("SIGINT", "SIGTERM", "SIGHUP"), lambda _: stop()):
            yield
    finally:
        sys.setswitchinterval(turn)


@contextmanager
def _handling(names: tuple[str, ...], act: Callable[[int], None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in names if is_main and hasattr(signal, name)]
    # Under nohup, a hang-up is to be ignored.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    last = -math.inf

    def handle(number: int, _: object) -> None:
        nonlocal last
        if monotonic() > last + _ECHO_SECONDS:
            last = monotonic()
            act(number)

    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
