"""`template`."""

from __future__ import annotations

from cropfc.errors import CropfcError
from cropfc.output.workbooks.blank import blank_workbook
from cropfc.settings import layers
from cropfc.settings.checks import argument, choice
from cropfc.settings.registry import TEMPLATES


def template(
    kind: str, *, crop: str | None = None, units: str | None = None, event: str | None = None
) -> bytes:
    """A blank .xlsx workbook for a `farm`, a `survey`, a `trial` or crop `cuts`."""
    settings = layers.resolve(layers.checked({"crop": crop, "units": units, "event": event}))
    if not layers.is_built_in(settings.crop):
        raise CropfcError("a template takes a built-in crop. Give your own file when you read it.")
    return blank_workbook(argument("kind", kind, choice(TEMPLATES)), settings)
