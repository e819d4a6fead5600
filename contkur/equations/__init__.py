"""A user's own f(x, p): derivatives, scales and stability."""
