"""The `hydla` command: the program itself, run inside the native module."""

import os
import signal
import sys

from . import _native


def main() -> None:
    """Undoes what Python set up, and runs the program. It ends the process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # As Rust's own start does: otherwise a file that is opened later takes a closed stream's place.
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_RDWR)
    _native.main(sys.argv)


if __name__ == "__main__":
    main()
