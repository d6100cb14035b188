"""The failure that users are meant to read."""


class MondrianError(Exception):
    """Its message is one line that names the cause, and is shown as it is."""

    def report(self) -> str:
        """As the command line prints it."""
        return f"mondrian: {self}"
