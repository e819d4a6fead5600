"""What the engine solves: a ring in two angles, a network in phases, a user's function."""
