"""Writes elevation models for the tests, from the formats' specifications."""
import struct
import zlib

import numpy as np

KINDS = {"H": 3, "I": 4, "d": 12}
DEGREES = {1024: 2, 2048: 4326}


def key_tags(keys):
    """Whole numbers are codes, and floats are parameters."""
    directory, doubles = [1, 1, 0, len(keys)], []
    for key, value in sorted(keys.items()):
        if isinstance(value, float):
            directory += [key, 34736, 1, len(doubles)]
            doubles.append(value)
        else:
            directory += [key, 0, 1, value]
    return {34735: ("H", directory), **({34736: ("d", doubles)} if doubles else {})}


def chunks_of(heights, tile):
    if not tile:
        return [heights[row:row + 7] for row in range(0, len(heights), 7)]
    padded = np.pad(heights, [(0, -size % tile) for size in heights.shape])
    return [padded[row:row + tile, column:column + tile] for row in range(0, len(padded), tile)
            for column in range(0, padded.shape[1], tile)]


def geotiff(heights, west, north, step, keys=DEGREES, tile=0, tags=None):
    """The array's type is the file's, byte order included. `tags` adds to the file's own, and
    None in it removes one. The directory comes first, so a cut file loses its data."""
    order = ">" if heights.dtype.byteorder == ">" else "<"
    chunks = [zlib.compress(chunk.astype(heights.dtype).tobytes())
              for chunk in chunks_of(heights, tile)]
    offsets, counts = (324, 325) if tile else (273, 279)
    fields = {256: ("I", [heights.shape[1]]), 257: ("I", [heights.shape[0]]),
              258: ("H", [8 * heights.itemsize]), 259: ("H", [8]), 262: ("H", [1]),
              339: ("H", [" uif".index(heights.dtype.kind)]),
              **({322: ("I", [tile]), 323: ("I", [tile])} if tile else {278: ("I", [7])}),
              offsets: ("I", [0] * len(chunks)), counts: ("I", list(map(len, chunks))),
              33550: ("d", [step, step, 0]), 33922: ("d", [0, 0, 0, west, north, 0]),
              **(key_tags(keys) if keys else {}), **(tags or {})}
    fields = {tag: field for tag, field in fields.items() if field is not None}

    def head():
        directory, extra = struct.pack(order + "H", len(fields)), b""
        for tag, field in sorted(fields.items()):
            if isinstance(field, str):
                kind, count, packed = 2, len(field) + 1, field.encode() + b"\0"
            else:
                kind, count = KINDS[field[0]], len(field[1])
                packed = struct.pack(f"{order}{count}{field[0]}", *field[1])
            if len(packed) > 4:
                place = struct.pack(order + "I", 14 + 12 * len(fields) + len(extra))
                packed, extra = place, extra + packed + bytes(len(packed) % 2)
            directory += struct.pack(order + "HHI4s", tag, kind, count, packed)
        magic = b"II" if order == "<" else b"MM"
        return magic + struct.pack(order + "HI", 42, 8) + directory + bytes(4) + extra

    if offsets not in (tags or {}):
        fields[offsets] = ("I", np.cumsum([len(head()), *map(len, chunks)])[:-1].tolist())
    return head() + b"".join(chunks)


def hgt(elevation, south, west):
    """An SRTM tile of `elevation(lat, lon)`."""
    lat, lon = np.meshgrid(south + np.linspace(1, 0, 1201), west + np.linspace(0, 1, 1201),
                           indexing="ij")
    return np.round(elevation(lat, lon)).astype(">i2").tobytes()
