class TrisyncError(Exception):
    """A job failed.

    Its `kind` is bad_input, no_solution, out_of_memory, unavailable, timed_out or bug.
    """

    def __init__(self, kind: str, message: str) -> None:
        # Both are arguments, so that the error can be pickled from a worker.
        super().__init__(kind, message)
        self.kind = kind

    def __str__(self) -> str:
        return str(self.args[1])
