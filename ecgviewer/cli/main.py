"""The `ecgviewer` command."""

import io
import os
import sys
from collections.abc import Sequence

EXIT_BAD_INPUT = 1
EXIT_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    # The matrices here are small, and a pool of BLAS threads would only spin on the window's core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    from ecgviewer.cli.parsers import parse
    from ecgviewer.records.record import RecordError

    options = parse(sys.argv[1:] if arguments is None else arguments)
    try:
        return options.run(options)
    except RecordError as error:
        print(f"ecgviewer: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
