"""What a solve can raise."""


class SolverError(ValueError):
    """A solver is unknown, cannot take the problem or its options, or gave an answer that fails the check."""


class WrongAnswer(SolverError):
    """An answer fails the check."""


class UnknownParameter(SolverError, TypeError):
    """A keyword that neither the function nor its solver takes."""
