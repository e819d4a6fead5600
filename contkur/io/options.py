"""The options of read_network, checked once."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from contkur.errors import InputError

# The terms of the swing equation that an option gives as a number, or as the name of a column.
TERMS = ("conductance", "inertia", "damping")
_CHOICES = {"decimal": (".", ","), "layout": ("matrix", "edges"), "symmetrize": ("mean", "sum")}


def checked_flag(value: object, name: str) -> bool:
    """Refuse anything but True and False, as the text "no" would count as True."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r:.40}")
    return bool(value)


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the user said about a file; `read_network` describes each field."""

    island: int | None = None
    flux: float | None = None
    slack: str | int = "reference"
    losses: bool = False
    conductance: str | float | None = None
    inertia: str | float | None = None
    damping: str | float | None = None
    symmetrize: str | None = None
    layout: str | None = None
    column: str | int | None = None
    weight: str | int | None = None
    reactance: str | int | None = None
    resistance: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        checked_flag(self.losses, "losses")
        for name in ("delimiter", "encoding", "sheet", "variable", *_CHOICES):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be text, not {getattr(self, name)!r:.40}")
        for name, (one, other) in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, one, other):
                raise InputError(f"{name} must be {one!r} or {other!r}, not {value!r:.40}")
        for name in TERMS:
            object.__setattr__(self, name, _name_or_number(getattr(self, name), name))
        if self.weight is not None and self.reactance is not None:
            raise InputError("weight= and reactance= both set the weights; give one of them")
        if self.losses and self.conductance is not None:
            raise InputError("losses= and conductance= both set the losses; give one of them")
        if self.resistance is not None and not self.losses:
            raise InputError("resistance= or --resistance is used only with losses= or --losses")

    @property
    def unit_weights(self) -> bool:
        """Whether the user asked to ignore any weights in the file."""
        return str(self.weight).casefold() == "none" and self.weight is not None

    def named(self, *terms: str) -> dict[str, str]:
        """Return the name of the column for those of the terms that are to be read from one."""
        return {term: name for term in terms if isinstance(name := getattr(self, term), str)}

    def refuse(self, kind: str, *names: str) -> None:
        """Refuse options that mean nothing for this kind of file, rather than ignore them."""
        for name in names:
            value, default = getattr(self, name), getattr(Options, name)
            if value is not None and (default is None or value != default):
                why = "; it is for rings, so give each edge a shift" * (name == "flux")
                raise InputError(f"{name}= or --{name} does not apply to {kind}{why}")


def _name_or_number(value: object, term: str) -> str | float | None:
    """Read text such as "0.1" as a number, and True as the column that is named for the term."""
    if value is None or isinstance(value, bool | np.bool_):
        return term if value else None
    if not isinstance(value, str | Real):
        raise InputError(
            f"{term} must be one number or the name of a column, not {value!r:.40}; "
            f"for an array, use net.replace({term}=...)"
        )
    try:
        return float(value)
    except ValueError:
        return str(value)
