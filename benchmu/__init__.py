"""Instrument readings, measurement uncertainty and conformity verdicts.

The names in `__init__.pyi` are the Python API (docs/python-api.md). Each is loaded on first use, so
that the command line starts without NumPy and Pydantic.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
