"""What helps to find a fault on a user's PC. Nothing here affects a result."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
