#include "terrain/doubts.h"

#define FOOT_M 0.3048
#define CLIFF_M 20.0      /* from one cell to the next; a coast mostly rises by less */
#define CLIFF_SHARE 0.9   /* of the edge of zeros that are voids beyond doubt */
#define EXACTLY_M 0.01    /* allows for rounding */
#define HOME_ERROR_M 15.0 /* of a receiver's or a ground station's elevation */
#define CLEARLY_ABOVE_M 60.0
#define LOWEST_POLDER_M (-8.0)
#define LOWEST_VOID_CODE 9990.0 /* as in 9999 */
#define UNSHIELDED "no hill counts as shielding"

static float cell_of(const Surface *surface, long column, long row) {
    if (column < 0 || row < 0 || column >= surface->columns || row >= surface->rows)
        return NAN;
    return surface->z[row * surface->columns + column];
}

static const int NEIGHBOURS[][2] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

/* Cutting or reprojecting a raster pads it with zeros. The sea is 0 too, but has beaches. */
static bool zeros_are_voids(const Surface *elevations_m) {
    long edges = 0, cliffs = 0;
    for (int row = 0; row < elevations_m->rows; row++) {
        for (int column = 0; column < elevations_m->columns; column++) {
            if (cell_of(elevations_m, column, row) != 0)
                continue;
            for (int i = 0; i < COUNT_OF(NEIGHBOURS); i++) {
                float next_m =
                    cell_of(elevations_m, column + NEIGHBOURS[i][0], row + NEIGHBOURS[i][1]);
                edges += is_land(next_m) && next_m != 0;
                cliffs += is_land(next_m) && fabsf(next_m) > CLIFF_M;
            }
        }
    }
    return edges && cliffs >= CLIFF_SHARE * edges;
}

bool doubt_cells(Surface *elevations_m, const char *name, Notes *notes, bool *in_doubt) {
    bool voids = zeros_are_voids(elevations_m), too_high = false;
    float *end = elevations_m->z + (size_t)elevations_m->rows * elevations_m->columns;
    for (float *at = elevations_m->z; at < end; at++) {
        too_high |= *at > HIGHEST_LAND_M && *at < LOWEST_VOID_CODE;
        if (voids && *at == 0)
            *at = NAN;
    }
    if (voids)
        TRY(note(notes,
                 "%s: cells of exactly 0 are taken as voids, since the ground next to them is over "
                 "%g m high; declare that with gdal_edit.py -a_nodata 0",
                 name, CLIFF_M));
    *in_doubt |= too_high;
    return !too_high || note(notes,
                             "%s: it rises above %g m, so its heights may be feet, and " UNSHIELDED
                             " a protected node; set the unit with gdal_edit.py -units ft",
                             name, HIGHEST_LAND_M);
}

bool doubt_unit(Scenario *scenario, const char *name, double home_m, double terrain_m) {
    bool in_feet =
        terrain_m - home_m > CLEARLY_ABOVE_M && fabs(terrain_m * FOOT_M - home_m) < HOME_ERROR_M;
    if (!in_feet)
        return true;
    scenario->terrain_in_doubt = true;
    return note(
        &scenario->notes,
        "%s: home is at %.0f m, but the terrain there is %.0f, which is %.2f times as high. "
        "Its heights may be feet, so " UNSHIELDED " a protected node; set the unit with "
        "gdal_edit.py -units ft",
        name, home_m, terrain_m, terrain_m / home_m);
}

static bool is_zero(const Terrain *terrain, double z) {
    return fabs(z + terrain->origin_elevation_m) < EXACTLY_M;
}

/* Zeros that have a beach may still be padding elsewhere, as where a raster is cut at a coast. */
static bool is_in_pit(const Terrain *terrain, Point cell) {
    for (int i = 0; i < COUNT_OF(NEIGHBOURS); i++) {
        long column = lround(cell.x), row = lround(cell.y), steps = 0;
        for (; is_zero(terrain, cell_of(&terrain->ground, column, row)); steps++) {
            column += NEIGHBOURS[i][0];
            row += NEIGHBOURS[i][1];
        }
        if (steps && cell_of(&terrain->ground, column, row) + terrain->origin_elevation_m > CLIFF_M)
            return true;
    }
    return false;
}

static bool doubt_protected(Scenario *scenario, Site *site) {
    Point cell = terrain_cell(scenario->terrain, site->track.fixes.at->at);
    site->on_doubtful_ground = terrain_is_missing(scenario->terrain, cell);
    if (site->on_doubtful_ground)
        return note(&scenario->notes, UNSHIELDED " a protected node whose ground is guessed");
    site->on_doubtful_ground = is_in_pit(scenario->terrain, cell);
    return !site->on_doubtful_ground ||
           note(&scenario->notes,
                UNSHIELDED " a protected node that stands on cells of exactly 0 below a cliff, as "
                           "those may be voids; if so, use gdal_edit.py -a_nodata 0");
}

/* Some land does lie below the sea, so the heights stay as they are. */
static bool doubt_sea_floor(Scenario *scenario) {
    const Terrain *terrain = scenario->terrain;
    const Site *deepest = NULL;
    double lowest_m = LOWEST_POLDER_M;
    for (const Site *site = scenario->sites.at; site <= &LAST(scenario->sites); site++) {
        for (int i = 0; i < site->track.fixes.count; i++) {
            double elevation_m =
                terrain->origin_elevation_m + terrain_ground_z(terrain, site->track.fixes.at[i].at);
            if (elevation_m < lowest_m) {
                lowest_m = elevation_m;
                deepest = site;
            }
        }
    }
    if (!deepest)
        return true;
    scenario->terrain_in_doubt = true;
    return note(&scenario->notes,
                "the ground under \"%s\" is %.0f m below sea level. If that is the sea floor, "
                "heights start there and not at the surface, so " UNSHIELDED " a protected node; "
                "use terrain in which the sea is 0",
                deepest->id, -lowest_m);
}

bool doubt_ground_of_sites(Scenario *scenario) {
    if (!scenario->terrain)
        return true;
    for (int s = scenario->node_count; s < scenario->sites.count; s++)
        if (scenario->sites.at[s].track.fixes.count)
            TRY(doubt_protected(scenario, &scenario->sites.at[s]));
    return doubt_sea_floor(scenario);
}
