import os

# The matrices here are small: threads only slow them down. Subprocesses inherit both settings.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
