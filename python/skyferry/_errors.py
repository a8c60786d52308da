"""What the library's error codes and notes become."""


class Error(Exception):
    """The base of Skyferry's exceptions."""


class Rejected(Error):
    """The plan breaks a rule, or is no plan at all."""


class BadInput(Error, ValueError):
    """The message names the file, the place and the cause."""


class SystemFailure(Error, OSError):
    """Out of memory, or a write failed."""


class Note(UserWarning):
    """An assumption that the library made about the input."""
