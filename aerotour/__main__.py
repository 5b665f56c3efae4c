"""The `aerotour` program: the command line, in a process tuned for it."""

import atexit
import gc

from aerotour import cli


def main() -> None:
    # Imports make many lasting objects. Searching those for cycles, above all at exit, is a tenth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    cli.main()


if __name__ == "__main__":
    main()
