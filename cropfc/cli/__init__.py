"""The command line: options to settings, one library call, one renderer."""

from cropfc.cli.commands import main

__all__ = ["main"]
