"""The errors that reach users as a message, with no traceback."""


class PeptariumError(Exception):
    """Something the user can put right; the message says how."""


class InputError(PeptariumError):
    """A bad file, name or setting."""


class ArchiveError(PeptariumError):
    """The database or the file store cannot be used."""


class DatabaseError(ArchiveError):
    """The database failed or went away, and may be back soon."""


class TimeLimitError(PeptariumError):
    """A page's query was stopped, because it ran for too long."""
