"""Measures of the rows that `skyferry track` writes for a flight on the globe."""
import math

EQUATOR_M, ECCENTRICITY2 = 6378137, 6.69437999014e-3


def heights(track):
    return [row[3] for row in track]


def metres(track):
    """Rows of time, east, north and height, from the first point, by WGS 84's radii there."""
    _, lat, lon, _ = track[0]
    flattening = 1 - ECCENTRICITY2 * math.sin(math.radians(lat)) ** 2
    east_m = math.radians(EQUATOR_M / flattening ** 0.5 * math.cos(math.radians(lat)))
    north_m = math.radians(EQUATOR_M * (1 - ECCENTRICITY2) / flattening ** 1.5)
    return [(row[0], (row[2] - lon) * east_m, (row[1] - lat) * north_m, row[3]) for row in track]


def length_m(track):
    """Over the ground."""
    local = metres(track)
    return sum(math.dist(a[1:3], b[1:3]) for a, b in zip(local, local[1:]))


def speeds_mps(track):
    """Over the ground, from each row to the next. Steps too short to measure give 0."""
    local = metres(track)
    return [math.dist(a[1:3], b[1:3]) / (b[0] - a[0]) if b[0] - a[0] > 0.05 else 0
            for a, b in zip(local, local[1:])]


def nearest_m(local, point):
    return min(math.dist(row[1:], point) for row in local)
