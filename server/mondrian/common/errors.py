"""The failure that users are meant to read."""


class MondrianError(Exception):
    """Its message is one line that names the cause, and is shown as it is."""

    def report(self) -> str:
        """Gives the text that the command line prints."""
        return f"mondrian: {self}"

    def __reduce__(self) -> tuple[object, ...]:
        # By default, pickle and copy pass the message to `__init__`, which may take other things.
        return _rebuild, (type(self), *self.args), vars(self)


def _rebuild(kind: type[MondrianError], *args: object) -> MondrianError:
    return kind.__new__(kind, *args)
