#include "radiomap/raster.h"

#include "core/units.h"

static double cell_db(const Plane *plane, int row, int column) {
    bool inside = row >= 0 && row < plane->rows && column >= 0 && column < plane->columns;
    return inside ? plane->gain_db[(size_t)row * plane->columns + column] : NAN;
}

/* Bilinear among the known neighbours; NaN if the point's own cell is unknown. */
static double plane_db(const Raster *raster, const Plane *plane, Point at) {
    Point place = plane_place(raster, plane, at);
    double x = place.x, y = place.y;
    if (!(x >= 0 && x < plane->columns && y >= 0 && y < plane->rows) ||
        isnan(cell_db(plane, (int)y, (int)x)))
        return NAN;
    int column = (int)floor(x - 0.5), row = (int)floor(y - 0.5);
    double sum = 0, total = 0;
    for (int corner = 0; corner < 4; corner++) {
        int c = column + corner % 2, r = row + corner / 2;
        double value_db = cell_db(plane, r, c),
               weight = (1 - fabs(x - 0.5 - c)) * (1 - fabs(y - 0.5 - r));
        if (isnan(value_db))
            continue;
        sum += weight * value_db;
        total += weight;
    }
    return sum / total;
}

static double raster_db(const Raster *raster, Point at) {
    const Plane *below = raster->planes.at, *top = &LAST(raster->planes);
    if (at.z < below->height_m - raster->reach_m || at.z > top->height_m + raster->reach_m)
        return NAN;
    while (below < top && below[1].height_m <= at.z)
        below++;
    double low_db = plane_db(raster, below, at);
    if (below == top || at.z <= below->height_m)
        return low_db;
    return low_db + (plane_db(raster, below + 1, at) - low_db) * (at.z - below->height_m) /
                        (below[1].height_m - below->height_m);
}

static void sample(const RadioMap *map, const Stretch *owner, const Stretch *other,
                   Channel *channel) {
    const Raster *raster = (const Raster *)map;
    for (int i = 0; i < BLOCK; i++) {
        double gain_db = raster_db(raster, stretch_point(other, i));
        channel->guessed[i] = isnan(gain_db);
        if (channel->guessed[i])
            continue;
        channel->gain_db[i] = gain_db;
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
