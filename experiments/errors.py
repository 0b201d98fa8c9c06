"""The one error that the command line turns into a message."""


class ExperimentError(Exception):
    """Input that the user can put right; the text says what and where."""
