"""The error for parameters that describe no possible experiment."""


class ModelError(ValueError):
    """Impossible geometry or parameters; the message gives the cause and the remedy."""
