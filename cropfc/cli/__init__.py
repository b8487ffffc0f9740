"""The command line: options to settings, one library call, one renderer."""

import gc
import os
import warnings

from cropfc.cli.commands import main


def run() -> None:
    """The `cropfc` program."""
    # Importing pandas makes many objects and no garbage, and the process ends with its one job.
    gc.set_threshold(200_000)
    if not os.environ.get("CROPFC_DEBUG"):
        warnings.simplefilter("ignore")  # the libraries' own are for programmers
    try:
        main(prog_name="cropfc")
    finally:
        gc.freeze()
