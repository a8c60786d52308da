#!/usr/bin/env python3
"""Writes hills.tif: two made-up valleys with a ridge between them, in cells of one arc second."""
import math
import struct
import sys

WEST, NORTH, STEP = 10.0, 47.015, 1 / 3600
COLUMNS, ROWS = 252, 108


def elevation_m(east_m, north_m):
    """Metres are from the middle of the raster."""
    crest_m = 250 * math.sin(north_m / 700)
    ridge_m = (240 + 40 * math.cos(north_m / 330)) * math.exp(-((east_m - crest_m) / 620) ** 2)
    knolls_m = 14 * math.sin(east_m / 210) * math.sin(north_m / 260 + 1)
    return 620 - east_m / 60 + ridge_m + knolls_m


def geotiff(heights):
    short, long, double = (3, "H"), (4, "I"), (12, "d")
    data = struct.pack(f"<{len(heights)}h", *heights)
    tags = [(256, short, [COLUMNS]), (257, short, [ROWS]), (258, short, [16]), (259, short, [1]),
            (262, short, [1]), (273, long, [8]), (278, short, [ROWS]), (279, long, [len(data)]),
            (339, short, [2]), (33550, double, [STEP, STEP, 0]),
            (33922, double, [0, 0, 0, WEST, NORTH, 0]),
            # Degrees on WGS 84, and a cell is an area.
            (34735, short, [1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326])]
    directory = struct.pack("<H", len(tags))
    for tag, (kind, code), values in tags:
        packed = struct.pack(f"<{len(values)}{code}", *values)
        if len(packed) > 4:
            packed, data = struct.pack("<I", 8 + len(data)), data + packed
        directory += struct.pack("<HHI4s", tag, kind, len(values), packed)
    return b"II*\0" + struct.pack("<I", 8 + len(data)) + data + directory + bytes(4)


if __name__ == "__main__":
    with open(sys.argv[1] if len(sys.argv) > 1 else "hills.tif", "wb") as file:
        file.write(geotiff([round(elevation_m(21.1 * (column - COLUMNS / 2),
                                              30.9 * (ROWS / 2 - row)))
                            for row in range(ROWS) for column in range(COLUMNS)]))
