"""What a reader assumed to make a network of a file. Every result repeats it."""

import inspect
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self


@dataclass(frozen=True)
class Assumptions:
    """The assumptions behind one network.

    `remarks` are sentences about its nodes and edges. `balance` says how a grid's generation was
    made to meet its load: the dataset attributes whose names start with "slack".
    """

    remarks: tuple[str, ...] = ()
    balance: Mapping[str, Any] = field(default_factory=dict)

    @property
    def notes(self) -> tuple[str, ...]:
        """Every assumption as a sentence."""
        return (self.balance["slack_note"], *self.remarks) if self.balance else self.remarks

    def for_other_powers(self) -> Self:
        """Return what still holds once the powers are replaced."""
        return replace(self, balance={})

    def attrs(self) -> dict[str, Any]:
        """Return the attributes that hold these in a dataset."""
        remarks = {"assumptions": "\n".join(self.remarks)} if self.remarks else {}
        return remarks | dict(self.balance)

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> Self:
        """Read them back from a dataset's attributes."""
        balance = {name: value for name, value in attrs.items() if str(name).startswith("slack")}
        remarks = tuple(attrs.get("assumptions", "").splitlines())
        return cls(remarks, balance if "slack_note" in balance else {})


def warn_user(message: str) -> None:
    """Warn of a doubtful assumption, at the line of the user's code that asked for the network."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("contkur."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
