"""Whether a window can open here. It is asked before Qt is loaded, because Qt would abort."""

import ctypes
import os
import sys

from benchmu.errors import BenchmuError

# Library, and its package on Debian or Ubuntu and on Fedora.
_ALWAYS = (
    ("libEGL.so.1", "libegl1", "mesa-libEGL"),
    ("libGL.so.1", "libgl1", "mesa-libGL"),
    ("libglib-2.0.so.0", "libglib2.0-0", "glib2"),
    ("libdbus-1.so.3", "libdbus-1-3", "dbus-libs"),
    ("libfontconfig.so.1", "libfontconfig1", "fontconfig"),
    ("libxkbcommon.so.0", "libxkbcommon0", "libxkbcommon"),
    ("libX11.so.6", "libx11-6", "libX11"),
)
_FOR_X11 = (
    ("libxcb.so.1", "libxcb1", "libxcb"),
    ("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor"),
    ("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm"),
    ("libxcb-image.so.0", "libxcb-image0", "xcb-util-image"),
    ("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms"),
    ("libxcb-randr.so.0", "libxcb-randr0", "libxcb"),
    ("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil"),
    ("libxcb-shape.so.0", "libxcb-shape0", "libxcb"),
    ("libxcb-sync.so.1", "libxcb-sync1", "libxcb"),
    ("libxcb-xfixes.so.0", "libxcb-xfixes0", "libxcb"),
    ("libxcb-xkb.so.1", "libxcb-xkb1", "libxcb"),
    ("libX11-xcb.so.1", "libx11-xcb1", "libX11-xcb"),
    ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11"),
)
_FOR_WAYLAND = (
    ("libwayland-client.so.0", "libwayland-client0", "libwayland-client"),
    ("libwayland-cursor.so.0", "libwayland-cursor0", "libwayland-cursor"),
)
_UNSEEN = ("offscreen", "minimal")


class NoWindow(BenchmuError):
    """The message says why no window can open, and the solution if there is one."""


def check_display(*, to_be_seen: bool = False) -> None:
    """Raises NoWindow; with `to_be_seen`, also where Qt has been told to draw on no screen."""
    platform = os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0]
    if to_be_seen and platform in _UNSEEN:
        raise NoWindow(f"There is no display: QT_QPA_PLATFORM is {platform}.")
    if sys.platform != "linux":
        return
    platform = platform or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        raise NoWindow("There is no display.")
    needed = _ALWAYS + {"xcb": _FOR_X11, "wayland": _FOR_WAYLAND}.get(platform, ())
    if missing := [each for each in needed if not _loads(each[0])]:
        names, debian, fedora = (" ".join(dict.fromkeys(c)) for c in zip(*missing, strict=True))
        raise NoWindow(
            f"The window needs {names}, which this system does not have. On Debian or Ubuntu: "
            f"`sudo apt install {debian}`. On Fedora: `sudo dnf install {fedora}`."
        )
    if platform == "xcb" and not _x_server_answers():
        raise NoWindow(f"There is no display: {os.environ['DISPLAY']} does not answer.")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _x_server_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open if it works: an X server resets when its last client goes, just as Qt calls.
    return not xcb.xcb_connection_has_error(connection)
