#include "radiomap/obstacles.h"

#include "core/vmath.h"
#include "radiomap/buildings.h"
#include "terrain/diffraction.h"

/* An obstacle that just touches the line of sight costs 6 dB as a knife edge, and 12 dB in
 * Bullington's method, which allows for its breadth. One that cuts the line costs no less. */
#define KNIFE_EDGE_DB 6.0
#define GRAZING_DB 12.0

void add_buildings(const Scenario *scenario, const Stretch *a, const Stretch *b, Side side,
                   Loss *loss) {
    double least_db = side == SIDE_HIGH ? KNIFE_EDGE_DB : GRAZING_DB;
    for (int i = 0; i < BLOCK; i++) {
        loss->clear_share[i] =
            !buildings_block(scenario->buildings, stretch_point(a, i), stretch_point(b, i));
        loss->blocked_db[i] = greater(loss->blocked_db[i], loss->clear_db[i] + least_db);
    }
}

static Point antenna_over_cells(const Stretch *end, int lane) {
    Point cell = end->cells[lane];
    return (Point){cell.x, cell.y, greater(end->z[lane], cell.z + LOWEST_ANTENNA_M)};
}

static void terrain_losses(const Diffraction *diffraction, const Stretch *a, const Stretch *b,
                           const Geometry *geometry, double *loss_db) {
    /* One order of the ends serves both directions, so that rounding cannot tell them apart. */
    const Stretch *from = a->site->index < b->site->index ? a : b, *to = from == a ? b : a;
    int count = a->site->still && b->site->still ? 1 : BLOCK;
    Path paths[BLOCK];
    for (int i = 0; i < count; i++)
        paths[i] =
            (Path){antenna_over_cells(from, i), antenna_over_cells(to, i), geometry->ground_m[i]};
    diffraction_losses(diffraction, paths, count, loss_db);
    for (int i = count; i < BLOCK; i++)
        loss_db[i] = loss_db[0];
}

VECTORISED static bool may_pass_horizon(const Geometry *geometry, double nearest_horizon_m) {
    int64_t far = 0;
    for (int i = 0; i < BLOCK; i++)
        far += geometry->ground_m[i] > nearest_horizon_m;
    return far > 0;
}

/* Raises each loss to that of a smooth Earth through the lowest ground. */
static void include_horizon(const Scenario *scenario, const Stretch *a, const Stretch *b,
                            double margin_db, const Geometry *geometry, double *loss_db) {
    double lowest_z = scenario->terrain ? scenario->terrain->lowest_z : 0;
    double db_per_m = beyond_horizon_db_per_m(scenario->carrier_ghz);
    for (int i = 0; i < BLOCK; i++) {
        double beyond_m =
            geometry->ground_m[i] - radio_horizon_m(a->z[i] - lowest_z, b->z[i] - lowest_z);
        loss_db[i] = greater(loss_db[i], beyond_m * db_per_m - margin_db);
    }
}

static bool is_unshielded(const Scenario *scenario, const Site *site) {
    return site->protected && (scenario->terrain_in_doubt || site->on_doubtful_ground);
}

void add_diffraction(const Scenario *scenario, const Stretch *a, const Stretch *b, Side side,
                     double margin_db, const Geometry *geometry, Loss *loss) {
    const Terrain *terrain = scenario->terrain;
    bool far = may_pass_horizon(geometry, radio_horizon_m(0, 0));
    if (!terrain && !far)
        return;
    double loss_db[BLOCK] = {0}, uncounted_db = side == SIDE_HIGH ? margin_db : 0;
    bool unshielded = is_unshielded(scenario, a->site) || is_unshielded(scenario, b->site);
    if (terrain && !(side == SIDE_HIGH && unshielded)) {
        Diffraction diffraction = {terrain,
                                   side == SIDE_HIGH ? &terrain->surveyed : &terrain->ground,
                                   scenario->carrier_ghz, EFFECTIVE_EARTH_RADIUS_M, uncounted_db};
        terrain_losses(&diffraction, a, b, geometry, loss_db);
    }
    if (far)
        include_horizon(scenario, a, b, uncounted_db, geometry, loss_db);
    for (int i = 0; i < BLOCK; i++) {
        loss->clear_db[i] += loss_db[i];
        loss->blocked_db[i] = greater(loss->blocked_db[i], loss->clear_db[i]);
        loss->shadowed[i] = lesser(loss_db[i] / GRAZING_DB, 1);
    }
}
