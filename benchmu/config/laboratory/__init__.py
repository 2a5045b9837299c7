"""The files of a laboratory folder: the laboratory, its equipment and its jobs."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
