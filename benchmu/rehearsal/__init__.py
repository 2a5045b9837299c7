"""A plan on a simulated copy of its bench, with an invented sample that meets the limits."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
