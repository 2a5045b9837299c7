"""The pages on which a test is set up: bench, budget, and what comes before a run."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
