"""What contkur raises and warns."""


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class ContinuationWarning(RuntimeWarning):
    """The numerics stopped early. The result holds what was computed, and says why."""
