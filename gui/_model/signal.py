"""How the model tells its views of a change."""

from collections.abc import Callable


class Signal:
    """Calls its listeners in the order in which they connected. For the UI thread only."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[], object]] = []

    def connect(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def emit(self) -> None:
        for listener in self._listeners:
            listener()
