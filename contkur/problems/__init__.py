"""A network's locked states as a problem for the engine, in its phases."""
