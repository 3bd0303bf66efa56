"""Sample files to copy and adapt. Their plant and jobs are made up."""

from importlib.resources import files


def read_sample(name: str) -> bytes:
    return files(__name__).joinpath(name).read_bytes()
