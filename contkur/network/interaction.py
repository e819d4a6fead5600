"""The interaction function h, as a Fourier series that is exact to rounding."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from contkur.arrays import EPS, Array, Floats
from contkur.errors import InputError

MAX_HARMONICS = 500
SAMPLES = 2048
# Coefficients below this share of max |h| are rounding errors of the samples.
NEGLIGIBLE = 2 * EPS
# A function must repeat, and its series must match it, to this share of max |h|.
MATCH = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Interaction:
    """h(x) = Σ cosine[k]·cos kx + sine[k]·sin kx, for k from 0."""

    cosine: Floats
    sine: Floats

    def __repr__(self) -> str:
        return "sin" if self.is_sine else f"<Fourier series up to harmonic {len(self.sine) - 1}>"

    def __call__(self, x: ArrayLike) -> Floats:
        """Return h."""
        return np.sin(x) if self.is_sine else self.derivative(x, 0)

    def derivative(self, x: ArrayLike, order: int = 1) -> Floats:
        """Return a derivative of h: Re Σ (ik)ⁿ (cosine − i·sine) e^(ikx), by Horner's rule."""
        if self.is_sine and order in (1, 2):
            return np.cos(x) if order == 1 else -np.sin(x)
        terms = (1j * np.arange(len(self.sine))) ** order * (self.cosine - 1j * self.sine)
        return np.asarray(np.real(polyval(np.exp(1j * np.asarray(x)), terms)))

    @cached_property
    def is_odd(self) -> bool:
        """Whether h(−x) = −h(x)."""
        return not self.cosine.any()

    @cached_property
    def is_sine(self) -> bool:
        """Whether h is sin."""
        return self.is_odd and self.sine.tolist() == [0.0, 1.0]

    def largest(self, order: int) -> float:
        """Return the largest size of a derivative, sampled finely."""
        if self.is_sine:
            return 1.0
        x = np.linspace(0, 2 * np.pi, 16 * len(self.sine), endpoint=False)
        return float(np.abs(self.derivative(x, order)).max())


SINE = Interaction(np.zeros(2), np.array([0.0, 1.0]))


def fit_interaction(function: Callable[[Any], Any]) -> Interaction:
    """Return the Fourier series of a user's function, or say why it has none."""
    if isinstance(function, Interaction):
        return function
    if not callable(function):
        raise InputError(
            f"interaction must be a function of the angle, not {type(function).__name__}"
        )
    # Half a spacing off, so that a formula may be 0/0 at 0 or π.
    first = np.pi / SAMPLES - np.pi
    values = _sampled(function, first + 2 * np.pi * np.arange(SAMPLES) / SAMPLES)
    size = np.abs(values).max()
    if np.ptp(values) <= MATCH * size:
        raise InputError("the interaction is constant, so it couples nothing")

    probes = np.random.default_rng(0).uniform(-np.pi, np.pi, 64)
    expected = _sampled(function, probes)
    mismatch = np.abs(_sampled(function, probes + 2 * np.pi) - expected).max()
    if mismatch > MATCH * size:
        raise InputError(
            f"the interaction is not 2π-periodic: h(x + 2π) − h(x) reaches {mismatch:.3g}"
        )

    harmonic = np.arange(MAX_HARMONICS + 1)
    terms = np.fft.rfft(values)[harmonic] * np.where(harmonic, 2, 1) / SAMPLES
    # e^(−ik·first), with the k half turns taken exactly.
    terms *= (-1.0) ** harmonic * np.exp(-1j * harmonic * np.pi / SAMPLES)
    series = _trimmed(terms, NEGLIGIBLE * size)
    error = np.abs(series(probes) - expected).max()
    if error > MATCH * size:
        raise InputError(
            f"no Fourier series of up to {MAX_HARMONICS} harmonics fits the interaction (it is "
            f"off by {error:.2g}); it must be smooth, so round off any jump or corner"
        )
    return series


def _trimmed(terms: Array, noise: float) -> Interaction:
    """Drop the rounding errors, so that an odd function is exactly odd and sin is sin."""
    cosine, sine = (np.where(np.abs(part) > noise, part, 0.0) for part in (terms.real, -terms.imag))
    count = np.flatnonzero((cosine != 0) | (sine != 0)).max(initial=1) + 1
    if count == 2 and not cosine.any() and abs(sine[1] - 1) <= noise:
        return SINE
    return Interaction(cosine[:count], sine[:count])


def _sampled(function: Callable[[Any], Any], x: Floats) -> Floats:
    """Call the function on the array or, if it takes only numbers, on each."""
    with np.errstate(all="ignore"):
        try:
            values = np.broadcast_to(function(x.copy()), x.shape)
        except Exception:
            try:
                values = np.array([function(number) for number in x.tolist()])
            except Exception as error:
                raise InputError(
                    f"the interaction raised {type(error).__name__}: {error}"
                ) from error
    if values.shape != x.shape or values.dtype.kind not in "iuf":
        raise InputError("the interaction must return one real number for each angle")
    if not np.isfinite(values).all():
        raise InputError(f"the interaction is not finite at {x[~np.isfinite(values)][0]:.6g}")
    return values.astype(float)
