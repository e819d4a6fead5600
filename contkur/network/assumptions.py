"""What a reader assumed to make a network of a file. Every result repeats it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Assumptions:
    """The assumptions behind one network."""

    notes: tuple[str, ...] = ()

    def for_other_powers(self) -> Self:
        """Return what still holds once the powers are replaced."""
        return self

    def attrs(self) -> dict[str, Any]:
        """Return the attributes that hold these in a dataset."""
        return {"assumptions": "\n".join(self.notes)} if self.notes else {}

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> Self:
        """Read them back from a dataset's attributes."""
        return cls(tuple(attrs.get("assumptions", "").splitlines()))
