"""Sample files to copy and adapt. Their plant and jobs are made up."""

from importlib.resources import files


def read_sample(name: str) -> bytes:
    """Returns the content of a sample file."""
    return files(__name__).joinpath(name).read_bytes()
