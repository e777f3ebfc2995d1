"""The command line. Arguments are parsed before the library, and so SymPy, is imported."""

import os
import sys
from collections.abc import Sequence

from exactcomb.cli.arguments import parser
from exactcomb.errors import ExactCombError, NotACombError, VerificationError
from exactcomb.progress import status_line


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status.

    It is 0 if all holds, 1 if the input is not a comb or a claim is false, and 2 if the input cannot be used.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure") and (stream.encoding or "").lower().replace("-", "") != "utf8":
            stream.reconfigure(**{"errors": "backslashreplace"} if stream.isatty() else {"encoding": "utf-8"})
    options = parser().parse_args(argv)
    try:
        with status_line():
            from exactcomb.cli import output

            outcome = output.run(options)
        sys.stdout.write(outcome.output)
        sys.stdout.flush()
        sys.stderr.write(outcome.remarks)
        return outcome.status
    except (NotACombError, VerificationError) as error:
        print(error, file=sys.stderr)
        return 1
    except ExactCombError as error:
        print(f"exactcomb: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("exactcomb: out of memory: the input is too large for this machine", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("exactcomb: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
