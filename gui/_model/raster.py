"""Kernels that draw a crowd straight into an image, several times as fast as Qt.

An image is (height, width) words of 0xAARRGGBB, with the colours multiplied by the opacity.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from assign._compile import inline, kernel, unsigned
from tracker._data import Floats, Ints

Words = NDArray[np.uint32]


@inline
def _scaled(colour: int, share: int) -> int:
    """By share / 256, two channels at a time."""
    red_blue, alpha_green = colour & 0xFF00FF, (colour >> 8) & 0xFF00FF
    return ((red_blue * share >> 8) & 0xFF00FF) | (alpha_green * share & 0xFF00FF00)


@inline
def _over(colour: int, under: int) -> int:
    return colour + _scaled(under, 256 - (colour >> 24))


@inline
def _paint(image: Words, row: int, column: int, colour: int) -> None:
    if 0 <= row < image.shape[0] and 0 <= column < image.shape[1]:
        at = unsigned(row), unsigned(column)
        image[at] = _over(colour, int(image[at]))


@kernel
def stamp(image: Words, places: Floats, hues: Ints, offsets: Ints, colours: Ints) -> None:
    """A symbol at each of (n, 2) places: (k, 2) dots around it, in (hues, k) colours."""
    (height, width), words, reach = image.shape, image.reshape(image.size), 0
    strides = np.empty(len(offsets), np.int64)
    for dot in range(len(offsets)):
        strides[dot] = offsets[dot, 0] * width + offsets[dot, 1]
        reach = max(reach, abs(offsets[dot, 0]), abs(offsets[dot, 1]))
    for mark in range(len(places)):
        x, y = places[mark, 0], places[mark, 1]
        if not (abs(x) < 1e6 and abs(y) < 1e6):
            continue
        column, row, hue = int(np.floor(x + 0.5)), int(np.floor(y + 0.5)), unsigned(hues[mark])
        if reach <= row < height - reach and reach <= column < width - reach:
            for dot in range(len(offsets)):
                at = unsigned(row * width + column + strides[dot])
                words[at] = _over(colours[hue, dot], int(words[at]))
        else:
            for dot in range(len(offsets)):
                _paint(image, row + offsets[dot, 0], column + offsets[dot, 1], colours[hue, dot])


@kernel
def rule(image: Words, lines: Floats, hues: Ints, colours: Ints) -> None:
    """Smooth hairlines (Wu) through (n, k, 2) places, broken at NaN. Colours are not multiplied."""
    for line in range(len(lines)):
        plain = colours[hues[line]]
        colour = _scaled(plain | 0xFF000000, (plain >> 24) + 1)
        for corner in range(1, lines.shape[1]):
            x0, y0 = lines[line, corner - 1, 0], lines[line, corner - 1, 1]
            x1, y1 = lines[line, corner, 0], lines[line, corner, 1]
            is_steep = abs(y1 - y0) > abs(x1 - x0)
            if is_steep:
                x0, y0, x1, y1 = y0, x0, y1, x1
            if not 0 < abs(x1 - x0) + abs(y1 - y0) < np.inf:
                continue
            slope, length = (y1 - y0) / (x1 - x0), image.shape[0 if is_steep else 1]
            first, last = max(min(x0, x1), 0.0), min(max(x0, x1), length)
            for along in range(int(min(first, length) + 0.5), int(max(last, 0.0) + 0.5)):
                across = y0 + slope * (along + 0.5 - x0) + 0.5
                if 0 <= across < 1e6:
                    beyond = int(256 * (across - int(across)))
                    for side, share in ((int(across) - 1, 256 - beyond), (int(across), beyond)):
                        row, column = (along, side) if is_steep else (side, along)
                        _paint(image, row, column, _scaled(colour, share))


@functools.cache
def warm_up() -> None:
    image = np.zeros((1, 1), np.uint32)
    none, table = np.empty(0, np.int64), np.empty((0, 2), np.int64)
    stamp(image, np.empty((0, 2)), none, table, table)
    rule(image, np.empty((0, 2, 2)), none, none)


def is_ready() -> bool:
    """Until then a call would wait for the compiler, which the UI thread must never do."""
    return warm_up.cache_info().currsize > 0
