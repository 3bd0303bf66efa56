import os

# Before numba is imported, here and in every process that a test starts.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

pytest_plugins = ["support.databases"]
