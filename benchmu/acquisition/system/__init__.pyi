from .file_lock import FileLock as FileLock
from .file_lock import LockHeld as LockHeld
from .keeping_awake import keep_awake as keep_awake
from .signals import stopping_on_signals as stopping_on_signals
from .windows_endings import before_windows_ends_it as before_windows_ends_it
