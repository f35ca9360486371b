"""Statistical methods as plain functions of arrays; import them from their modules."""


class NotEstimable(ValueError):
    """The data do not allow a statistic to be computed; the message says why."""
