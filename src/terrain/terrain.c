#include "terrain/terrain.h"

#include "core/gaps.h"
#include "core/units.h"

static size_t cell_count(const Surface *surface) {
    return (size_t)surface->rows * surface->columns;
}

static bool mark_gaps(Pool *pool, Terrain *terrain) {
    const Surface *ground = &terrain->ground;
    for (size_t i = 0; i < cell_count(ground); i++) {
        if (!isnan(ground->z[i]))
            continue;
        if (!terrain->missing)
            TRY(ALLOC(pool, terrain->missing, cell_count(ground)));
        terrain->missing[i] = true;
    }
    return true;
}

static bool sink_gaps(Pool *pool, Terrain *terrain) {
    const Surface *ground = &terrain->ground;
    terrain->surveyed = *ground;
    if (!terrain->missing)
        return true;
    TRY(ALLOC(pool, terrain->surveyed.z, cell_count(ground)));
    for (size_t i = 0; i < cell_count(ground); i++)
        terrain->surveyed.z[i] = terrain->missing[i] ? (float)terrain->lowest_z : ground->z[i];
    return true;
}

static bool halve(Pool *pool, const Surface *fine, Surface *coarse) {
    *coarse = (Surface){(fine->rows + 1) / 2, (fine->columns + 1) / 2, NULL};
    TRY(ALLOC(pool, coarse->z, cell_count(coarse)));
    for (int row = 0; row < fine->rows; row++) {
        for (int column = 0; column < fine->columns; column++) {
            float z = fine->z[(size_t)row * fine->columns + column];
            float *top = &coarse->z[(size_t)(row / 2) * coarse->columns + column / 2];
            bool first = row % 2 == 0 && column % 2 == 0;
            *top = first || z > *top ? z : *top;
        }
    }
    return true;
}

bool terrain_finish(Pool *pool, Terrain *terrain) {
    Surface *ground = &terrain->ground;
    TRY(mark_gaps(pool, terrain));
    if (terrain->missing)
        fill_gaps(ground->z, ground->rows, ground->columns);
    terrain->origin_elevation_m = terrain_ground_z(terrain, (Point){0, 0, 0});
    terrain->lowest_z = INFINITY;
    for (size_t i = 0; i < cell_count(ground); i++) {
        ground->z[i] = (float)(ground->z[i] - terrain->origin_elevation_m);
        terrain->lowest_z = lesser(terrain->lowest_z, ground->z[i]);
    }
    terrain->tops[0] = *ground;
    for (int level = 0; cell_count(&terrain->tops[level]) > 1; level++)
        TRY(halve(pool, &terrain->tops[level], &terrain->tops[level + 1]));
    return sink_gaps(pool, terrain);
}

Point terrain_cell(const Terrain *terrain, Point at) {
    const Surface *ground = &terrain->ground;
    Point cell = warp_apply(&terrain->to_cells, at);
    cell.x = clamp(cell.x, 0, ground->columns - 1);
    cell.y = clamp(cell.y, 0, ground->rows - 1);
    int column = imin((int)cell.x, ground->columns - 2), row = imin((int)cell.y, ground->rows - 2);
    const float *near = &ground->z[(size_t)row * ground->columns + column];
    const float *far = near + ground->columns;
    cell.z = bilinear(near[0], near[1], far[0], far[1], cell.x - column, cell.y - row);
    return cell;
}

double terrain_ground_z(const Terrain *terrain, Point at) {
    return terrain ? terrain_cell(terrain, at).z : 0;
}

bool terrain_is_missing(const Terrain *terrain, Point cell) {
    return terrain->missing &&
           terrain->missing[lround(cell.y) * terrain->ground.columns + lround(cell.x)];
}

double terrain_top_z(const Terrain *terrain, Box cells) {
    enum { MOST_ACROSS = 4 }; /* squares that are looked at along each side */
    int west = (int)cells.low.x, east = imin((int)cells.high.x + 1, terrain->ground.columns - 1);
    int first = (int)cells.low.y, last = imin((int)cells.high.y + 1, terrain->ground.rows - 1);
    int level = 0;
    while (imax(east - west, last - first) >> level >= MOST_ACROSS - 1)
        level++;
    const Surface *tops = &terrain->tops[level];
    double top_z = -INFINITY;
    for (int row = first >> level; row <= last >> level; row++)
        for (int column = west >> level; column <= east >> level; column++)
            top_z = greater(top_z, tops->z[(size_t)row * tops->columns + column]);
    return top_z;
}
