"""The package's own errors. Each message is one line that names the cause."""


class SfpureError(ValueError):
    """The base class of every error that sfpure raises when it refuses something."""


class InputError(SfpureError):
    """An array, a file or an option cannot be used."""


class StreamError(SfpureError):
    """The bytes that were given are not a whole, valid `.sfp` stream."""


class OutOfMemoryError(InputError, MemoryError):
    """A task needs more memory than there is."""
