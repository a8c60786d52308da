#include "radiomap/raster.h"

#include "core/units.h"

/* One question to a grid. */
typedef struct Lookup {
    Side side;
    Point owner;
    double model_db;
    bool guessed; /* the point's own cell is not known */
} Lookup;

/* Where `estimate_db` is NaN, the model stands alone. */
static double safer_db(const Lookup *lookup, double estimate_db) {
    return lookup->side == SIDE_HIGH ? fmax(lookup->model_db, estimate_db)
                                     : fmin(lookup->model_db, estimate_db);
}

static size_t cell_index(const Plane *plane, double row, double column) {
    return (size_t)clamp(row, 0, plane->rows - 1) * plane->columns +
           (size_t)clamp(column, 0, plane->columns - 1);
}

static double cell_db(const Lookup *lookup, const Plane *plane, size_t cell) {
    return plane->unknown[cell] ? safer_db(lookup, plane->gain_db[cell]) : plane->gain_db[cell];
}

/* Bilinear, except that a cell without a link ends at its edge, as at a wall. */
static double inside_db(const Raster *raster, const Plane *plane, Point at, Lookup *lookup) {
    Point place = plane_place(raster, plane, at);
    size_t own = cell_index(plane, place.y, place.x);
    lookup->guessed |= plane->unknown[own];
    if (isinf(cell_db(lookup, plane, own)))
        return -INFINITY;
    double x = place.x - 0.5, y = place.y - 0.5, sum = 0, total = 0;
    for (int corner = 0; corner < 4; corner++) {
        double column = floor(x) + (corner & 1), row = floor(y) + (corner >> 1);
        double value_db = cell_db(lookup, plane, cell_index(plane, row, column));
        double weight = (1 - fabs(x - column)) * (1 - fabs(y - row));
        if (isinf(value_db))
            continue;
        sum += weight * value_db;
        total += weight;
    }
    return sum / total;
}

static Point nearest_covered(const Raster *raster, const Plane *plane, Point at) {
    double half_x_m = plane->columns * raster->cell_x_m / 2;
    double half_y_m = plane->rows * raster->cell_y_m / 2;
    return (Point){clamp(at.x, raster->centre.x - half_x_m, raster->centre.x + half_x_m),
                   clamp(at.y, raster->centre.y - half_y_m, raster->centre.y + half_y_m),
                   clamp(at.z, raster->planes.at[0].height_m - raster->reach_m,
                         LAST(raster->planes).height_m + raster->reach_m)};
}

/* Outside the grid, the gain at its edge is carried on as in free space. Within one cell, that
 * gives way to the safer of it and the model. */
static double plane_db(const Raster *raster, const Plane *plane, Point at, Lookup *lookup) {
    Point edge = nearest_covered(raster, plane, at);
    double edge_db = inside_db(raster, plane, edge, lookup), outside_m = point_distance(at, edge);
    if (outside_m == 0 || isinf(edge_db))
        return edge_db;
    lookup->guessed = true;
    double spreading =
        point_distance(lookup->owner, at) / greater(1, point_distance(lookup->owner, edge));
    double carried_db = edge_db - 2 * to_db(greater(1, spreading));
    double share = lesser(1, outside_m / lesser(raster->cell_x_m, raster->cell_y_m));
    return carried_db + share * (safer_db(lookup, carried_db) - carried_db);
}

static double raster_db(const Raster *raster, Point at, Lookup *lookup) {
    const Plane *below = raster->planes.at, *top = &LAST(raster->planes);
    while (below < top && below[1].height_m <= at.z)
        below++;
    double low_db = plane_db(raster, below, at, lookup);
    if (below == top || at.z <= below->height_m)
        return low_db;
    double high_db = plane_db(raster, below + 1, at, lookup);
    if (isinf(low_db) || isinf(high_db))
        return -INFINITY;
    return low_db +
           (high_db - low_db) * (at.z - below->height_m) / (below[1].height_m - below->height_m);
}

static Point on_grid(const Raster *raster, const Stretch *stretch, int lane) {
    return (Point){stretch->x[lane], stretch->y[lane], stretch->z[lane] - raster->centre.z};
}

static void sample(const RadioMap *map, const Stretch *owner, const Stretch *other, Side side,
                   Channel *channel) {
    const Raster *raster = (const Raster *)map;
    for (int i = 0; i < BLOCK; i++) {
        Lookup lookup = {side, on_grid(raster, owner, i), channel->gain_db[i], false};
        channel->gain_db[i] = raster_db(raster, on_grid(raster, other, i), &lookup);
        channel->guessed[i] = lookup.guessed;
        if (lookup.guessed)
            continue;
        channel->kappa[i] = given_or(raster->kappa, channel->kappa[i]);
        channel->error_db[i] = given_or(raster->error_db, channel->error_db[i]);
    }
}

static int compare_heights(const void *a, const void *b) {
    return ORDER(((const Plane *)a)->height_m, ((const Plane *)b)->height_m);
}

void raster_finish(Raster *raster, double error_distance_m) {
    SORT(raster->planes, compare_heights);
    raster->base = (RadioMap){.sample = sample, .error_distance_m = error_distance_m};
}
