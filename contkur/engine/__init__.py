"""Pseudo-arclength continuation of many curves at once. It knows no oscillator."""
