"""The record of a commissioning as a file, and what it does for a later run."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
