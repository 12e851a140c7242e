"""The command line. Commands import what they need when they run, so that `--help` is instant."""

import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # Our matrices are small, and idle BLAS threads would spin on the cores that the simulation needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # After Ctrl-C a helper process tidies the workers' locks away, and need not warn that it does.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    # Imports make a million objects that stay for good, and the collector would search them again and again.
    gc.set_threshold(200_000)
    try:
        from simfault.cli.app import execute

        status = execute(sys.argv[1:])
    except KeyboardInterrupt:
        status = 130
    if status == 130:
        # Files and workers are tidied by now. A thread may be deep in a compilation, which is not worth a wait.
        print("Interrupted.", file=sys.stderr, flush=True)
        os._exit(status)
    try:
        print(end="", flush=True)
    except OSError:  # it has been reported, and Python would report it again as it exits
        os._exit(status or 2)
    gc.freeze()  # spares the search at exit too
    sys.exit(status)
