"""What a run needs of the operating system. No other part of a run depends on which one it is."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
