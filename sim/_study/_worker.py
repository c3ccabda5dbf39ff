"""A local worker process: a task on each line of stdin, its result on a line of stdout."""

import json
import os
import sys
from queue import SimpleQueue
from threading import Thread

from sim._study._trial import run_task


def serve() -> None:
    results = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print is not a result
    tasks: SimpleQueue[str] = SimpleQueue()
    Thread(target=_listen, args=(tasks,), daemon=True).start()
    while True:
        print(json.dumps(run_task(json.loads(tasks.get()))), file=results, flush=True)


def _listen(tasks: SimpleQueue[str]) -> None:
    for line in sys.stdin:
        tasks.put(line)
    os._exit(0)  # the study has ended or been killed: leave at once, even in mid-run


if __name__ == "__main__":
    serve()
