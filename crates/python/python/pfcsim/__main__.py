"""The `pfcsim` command."""

import signal
import sys

from pfcsim import _native


def main() -> int:
    # Python's own handler only sets a flag, which the command would never look at.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["pfcsim", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
