"""What a call can raise."""


class Error(Exception):
    """A call that the server refused, or that ran out of patience."""

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code
        """The name of the gRPC status code."""


class InvalidArgument(Error):
    """The message names the field at fault."""


class NotFound(Error):
    """There is no such segment or corridor, or it has no estimate yet."""


class AlreadyExists(Error):
    """The id is taken."""


class Denied(Error):
    """The token is missing, is not known, or lacks the role."""


class Diverged(Error):
    """The server's estimates are not those of the stream that was being resumed."""


class Unavailable(Error):
    """No replica answered in time."""


_BY_CODE = {
    "INVALID_ARGUMENT": InvalidArgument,
    "NOT_FOUND": NotFound,
    "ALREADY_EXISTS": AlreadyExists,
    "UNAUTHENTICATED": Denied,
    "PERMISSION_DENIED": Denied,
    # A connection that breaks in mid-call can end in any of these.
    "UNAVAILABLE": Unavailable,
    "DEADLINE_EXCEEDED": Unavailable,
    "CANCELLED": Unavailable,
    "UNKNOWN": Unavailable,
}


def error_of(code: str, message: str) -> Error:
    return _BY_CODE.get(code, Error)(message, code)
