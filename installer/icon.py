"""The window's ± as a Windows icon. It is drawn here, so that the repository has no binary."""

import struct

_SIZES = (16, 32, 48, 128)
_BLUE, _WHITE = bytes.fromhex("c76316ff"), bytes.fromhex("ffffffff")  # blue, green, red, alpha
# Left, bottom, right and top, in sixteenths.
_BARS = ((4, 2, 12, 4), (4, 9, 12, 11), (7, 6, 9, 14))


def icon() -> bytes:
    images = [_image(size) for size in _SIZES]
    head, offset = struct.pack("<3H", 0, 1, len(images)), 6 + 16 * len(images)
    for size, image in zip(_SIZES, images, strict=True):
        head += struct.pack("<4B2H2I", size, size, 0, 0, 1, 32, len(image), offset)
        offset += len(image)
    return head + b"".join(images)


def _image(size: int) -> bytes:
    def pixel(x: int, y: int) -> bytes:
        inside = any(a <= x < c and b <= y < d for a, b, c, d in _BARS)
        return _WHITE if inside else _BLUE

    sixteenths = [16 * each // size for each in range(size)]
    header = struct.pack("<3I2H6I", 40, size, 2 * size, 1, 32, 0, 0, 0, 0, 0, 0)
    mask = bytes(size * 4 * ((size + 31) // 32))
    return header + b"".join(pixel(x, y) for y in sixteenths for x in sixteenths) + mask
