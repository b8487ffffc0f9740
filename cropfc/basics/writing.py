"""Outputs are written whole or not at all, and never over an input."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from cropfc.errors import CropfcError


def refuse_inputs(outputs: Iterable[Path], inputs: Iterable[str]) -> None:
    read = [Path(name) for name in inputs if os.path.isfile(name)]
    for path in outputs:
        if path.exists() and any(path.samefile(source) for source in read):
            message = (
                "is an input of this command, and inputs are never overwritten. "
                "Choose another name."
            )
            raise CropfcError(message, file=str(path))


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place first, and only then move them in."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in contents.items():
            if path.exists() and not path.is_file():
                path.write_bytes(content)  # a device or a pipe must not be replaced
                continue
            target = path.resolve()
            staged[target] = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
            staged[target].write_bytes(content)
            if target.exists():
                shutil.copymode(target, staged[target])
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        message = f"cannot be written ({error.strerror}). Check the folder and its permissions."
        raise CropfcError(message, file=str(path)) from None
    finally:
        for temporary in staged.values():
            if os.path.exists(temporary):
                temporary.unlink()
