"""The options of read_network, checked once."""

from dataclasses import dataclass

import numpy as np

from contkur.errors import InputError


def checked_flag(value: object, name: str) -> bool:
    """Refuse anything but True and False, as the text "no" would count as True."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r:.40}")
    return bool(value)


@dataclass(frozen=True)
class Options:
    """What the user said about a file; `read_network` describes each field."""

    island: int | None = None
    flux: float | None = None
    column: str | int | None = None
    weight: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    slack: str | int = "reference"
    losses: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        for name in ("delimiter", "encoding", "sheet"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r:.40}")

    @property
    def unit_weights(self) -> bool:
        """Whether the user asked to ignore any weights in the file."""
        return str(self.weight).casefold() == "none" and self.weight is not None

    def refuse(self, kind: str, *names: str) -> None:
        """Refuse options that mean nothing for this kind of file, rather than ignore them."""
        for name in names:
            if getattr(self, name) is not None:
                why = "; it is for rings, so give each edge a shift" * (name == "flux")
                raise InputError(f"{name}= or --{name} does not apply to {kind}{why}")
