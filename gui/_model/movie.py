"""A stretch of a run as a movie file. FFmpeg encodes it, in a process of its own."""

import math
import queue
import subprocess
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from tracker import InputError
from tracker._data import Floats

LONGEST = 600  # seconds of movie
_ONE_PALETTE = "split[a][b];[a]palettegen=max_colors=96[p];[b][p]paletteuse=dither=none"
# For each suffix: frames a second, and FFmpeg's options.
KINDS = {
    ".mp4": (25, ("-pix_fmt", "yuv420p", "-preset", "veryfast", "-movflags", "+faststart")),
    ".gif": (10, ("-vf", _ONE_PALETTE)),
}


def check_movie(path: Path) -> str:
    """Raises if a movie cannot be written there. Returns where FFmpeg is."""
    if path.suffix.lower() not in KINDS:
        raise InputError(f"{path}: a movie's name must end in {' or '.join(KINDS)}")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: there is no such folder to save the movie in")
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError):
        raise InputError("movies need an extra: pip install 'crossfix[movies]'") from None


def frame_times(path: Path, first: float, last: float, speed: float) -> Floats:
    if not 0 < speed < math.inf:
        raise InputError("a movie's speed must be above 0")
    if last <= first:
        raise InputError("a movie must end later than it starts")
    if (seconds := (last - first) / speed) > LONGEST:
        raise InputError(
            f"at {speed:g}× the movie would last {seconds / 60:,.0f} minutes, and the limit is "
            f"{LONGEST // 60}; choose a higher speed or a shorter stretch"
        )
    return np.linspace(first, last, math.ceil(seconds * KINDS[path.suffix.lower()][0]) + 1)


class Encoder:
    """Takes frames of RGBA bytes. The file appears whole, or not at all."""

    def __init__(self, path: Path, size: tuple[int, int]) -> None:
        rate, options = KINDS[path.suffix.lower()]
        source = f"-f rawvideo -pix_fmt rgba -s {size[0]}x{size[1]} -r {rate}".split()
        command = [check_movie(path), "-loglevel", "error", *source, "-i", "-", *options]
        try:
            self._staging = tempfile.TemporaryDirectory(prefix=".unfinished-", dir=path.parent)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        self._path, self._draft = path, Path(self._staging.name, "movie" + path.suffix).absolute()
        self._log = self._draft.with_name("log")
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                [*command, str(self._draft)], stdin=subprocess.PIPE, stderr=log
            )
        self._frames: queue.Queue[bytes | None] = queue.Queue(4)
        self._thread = threading.Thread(target=self._feed, name="filming", daemon=True)
        self._thread.start()

    @property
    def has_room(self) -> bool:
        return self._frames.qsize() < self._frames.maxsize - 1

    @property
    def is_done(self) -> bool:
        return not self._thread.is_alive()

    def add(self, frame: bytes | None) -> None:
        """None is the end. Waits if there is no room."""
        self._frames.put(frame)

    def finish(self) -> None:
        """After the end has been added."""
        self._thread.join()
        with self._staging:
            if self._process.returncode:
                cause = self._log.read_text(errors="replace").strip()[-300:]
                raise InputError(f"{self._path}: the movie could not be made: {cause}")
            try:
                self._draft.replace(self._path)
            except OSError as error:
                raise InputError(f"{self._path}: cannot be written: {error.strerror}") from error

    def abandon(self) -> None:
        self._process.kill()
        if not self.is_done:
            self.add(None)
        self._thread.join()
        self._staging.cleanup()

    def _feed(self) -> None:
        assert self._process.stdin is not None
        while (frame := self._frames.get()) is not None:
            with suppress(OSError):  # FFmpeg has stopped, and its log says why
                self._process.stdin.write(frame)
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
