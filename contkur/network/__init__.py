"""The validated model, its cycles and its blocks."""
