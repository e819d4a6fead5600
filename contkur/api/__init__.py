"""The public calls, one to a file: check the arguments, compute, build the result."""
