"""The parts of `mishaps.py`."""
