"""The `pccp` command. It imports nothing slow until it can end quietly on Ctrl-C."""

import gc
import os
import signal
import sys

_INTERRUPTED = 130


def command_line() -> int:
    is_ignored = signal.getsignal(signal.SIGINT) == signal.SIG_IGN
    # Before and after the work there is nothing to clean up, and nothing to catch an exception.
    at_once = signal.SIG_IGN if is_ignored else lambda *_: os._exit(_INTERRUPTED)
    signal.signal(signal.SIGINT, at_once)
    from pccp.support.resources import interrupt_outside_imports, set_up_for_long_work

    # This comes before the imports, of whose time the collector would take a tenth.
    set_up_for_long_work()
    from pccp.cli.main import main

    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN if is_ignored else interrupt_outside_imports)
        status = main()
        signal.signal(signal.SIGINT, at_once)
    except KeyboardInterrupt:
        return _INTERRUPTED
    # Otherwise the collector would go through all that the command made, on the way out.
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(command_line())
