"""The one error that afnb raises for input it cannot use."""


class AfnbError(ValueError):
    """A refusal of an input. The message names the cause and the remedy."""
