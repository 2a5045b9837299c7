"""Errors whose message is written for the test engineer and shown without a traceback."""


class BenchmuError(Exception):
    """Something prevents a verdict. The message names the cause and the solution."""


class InputError(BenchmuError):
    """A file, an argument or a typed value is wrong. The message names the file and the place."""
