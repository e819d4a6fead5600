"""The public calls, and building their datasets."""
