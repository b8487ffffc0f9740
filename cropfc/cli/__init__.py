"""The command line: options to settings, one library call, one renderer."""

import gc

from cropfc.cli.commands import main


def run() -> None:
    """The `cropfc` program."""
    # Importing pandas makes many objects and no garbage, and the process ends with its one job.
    gc.set_threshold(200_000)
    try:
        main(prog_name="cropfc")
    finally:
        gc.freeze()
