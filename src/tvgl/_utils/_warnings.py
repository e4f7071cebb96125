"""The warning that tvgl gives about data."""


class DataWarning(UserWarning):
    """The data were usable, but not all of them, or not quite as asked."""
