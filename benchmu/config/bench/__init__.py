"""Bench files: instruments, channels, their drivers and the accuracy limits."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
