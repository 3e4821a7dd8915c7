"""The package's own errors. Each message is one line that names the cause."""


class SfpureError(ValueError):
    """Anything that sfpure refuses."""


class InputError(SfpureError):
    """An array, file or option that cannot be used."""


class StreamError(SfpureError):
    """Bytes that are not a whole, valid `.sfp` stream."""
