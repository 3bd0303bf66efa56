"""The base classes of the errors that a user can fix."""


class DuelineError(Exception):
    """A mistake or a fault whose message is shown as it is, without a traceback."""


class FileError(DuelineError):
    """A file that cannot be read, or whose content is faulty."""
