/* Diffraction against ITU-R's values and a plain reading of its formulas, and gains without steps.
 */
#include <stdio.h>
#include <stdlib.h>

#include "radiomap/channel.h"
#include "radiomap/pathloss.h"
#include "support.h"
#include "terrain/diffraction.h"

enum { MOST_POINTS = 2000 };

typedef struct Profile {
    int count;
    double km[MOST_POINTS], height_m[MOST_POINTS];
} Profile;

static Point same_point(const void *context, Point at) {
    return at;
}

/* Local metres are columns and rows here. */
static Terrain terrain_of(Pool *pool, Surface ground) {
    Terrain terrain = {.ground = ground};
    Box all = {{0, 0, 0}, {ground.columns, ground.rows, 0}};
    assert_true(warp_tabulate(pool, same_point, NULL, all, 1, &terrain.to_cells) &&
                terrain_finish(pool, &terrain));
    return terrain;
}

static void read_profile(const char *name, Profile *profile) {
    char path[4096], line[80];
    const char *data = getenv("SKYFERRY_DATA");
    snprintf(path, sizeof path, "%s/terrain/profile_%s.csv",
             data ? data : PROJECT_DIR "/../shared/data", name);
    FILE *file = fopen(path, "r");
    profile->count = 0;
    if (!file)
        return;
    for (char *comma; fgets(line, sizeof line, file) && profile->count < MOST_POINTS;) {
        profile->km[profile->count] = strtod(line, &comma);
        if (comma > line)
            profile->height_m[profile->count++] = strtod(comma + 1, NULL);
    }
    fclose(file);
}

/* Every point of these profiles lies on a multiple of 100 m. */
static double profile_loss_db(const Profile *profile, double mhz, double from_m, double to_m) {
    Error error;
    SCRATCH(scratch, &error);
    int last = (int)lround(10 * profile->km[profile->count - 1]);
    Surface ground = {2, last + 1, NULL};
    assert_true(ALLOC(&scratch, ground.z, 2 * (last + 1)));
    for (int i = 0; i < 2 * (last + 1); i++)
        ground.z[i] = NAN; /* filled by straight lines */
    for (int i = 0; i < profile->count; i++)
        ground.z[lround(10 * profile->km[i])] = (float)profile->height_m[i];
    Terrain terrain = terrain_of(&scratch, ground);
    Path path = {{0, 0, from_m - terrain.origin_elevation_m},
                 {last, 0, to_m - terrain.origin_elevation_m},
                 100.0 * last};
    double loss_db;
    diffraction_losses(&(Diffraction){&terrain, &terrain.ground, mhz / 1000, 19113e3, 0}, &path, 1,
                       &loss_db);
    print_message("%.6f dB\n", loss_db);
    return loss_db;
}

static void itu_validation_profiles(void **state) {
    static Profile kippure, regensburg;
    read_profile("kippure", &kippure);
    read_profile("regensburg", &regensburg);
    if (!kippure.count || !regensburg.count) {
        skip();
        return;
    }
    assert_near(profile_loss_db(&kippure, 95.3, 814.4, 257.3), 28.444565, 0.01);
    assert_near(profile_loss_db(&regensburg, 98.2, 407, 515), 33.108882, 0.01);
    assert_near(profile_loss_db(&regensburg, 98.2, 595, 696), 6.964683, 0.01);
    assert_near(profile_loss_db(&regensburg, 98.2, 1395, 696), 0, 0.01);
}

/* ITU-R P.1812, equations 13 to 21, in its own units. The profile leaves out both ends. */
static double recommended_db(const Profile *p, double d, double start_m, double end_m, double ghz) {
    double wavelength = 0.2998 / ghz, curvature = 1000 / EFFECTIVE_EARTH_RADIUS_M;
    double from_start = -INFINITY, from_end = -INFINITY, nu = -INFINITY;
    for (int i = 0; i < p->count; i++) {
        double x = p->km[i], top = p->height_m[i] + 500 * curvature * x * (d - x);
        from_start = fmax(from_start, (top - start_m) / x);
        from_end = fmax(from_end, (top - end_m) / (d - x));
        nu = fmax(nu, (top - (start_m * (d - x) + end_m * x) / d) *
                          sqrt(0.002 * d / (wavelength * x * (d - x))));
    }
    if (from_start >= (end_m - start_m) / d) {
        double x = (end_m - start_m + from_end * d) / (from_start + from_end);
        nu = (start_m + from_start * x - (start_m * (d - x) + end_m * x) / d) *
             sqrt(0.002 * d / (wavelength * x * (d - x)));
    }
    double edge_db = nu > -0.78 ? 6.9 + 20 * log10(hypot(nu - 0.1, 1) + nu - 0.1) : 0;
    return edge_db + (1 - exp(-edge_db / 6)) * (10 + 0.02 * d);
}

static double plain_loss_db(const Terrain *terrain, Path path, double ghz) {
    static Profile profile;
    profile.count = 0;
    for (int line = 0; line < terrain->ground.columns; line++) {
        double shares[] = {(line - path.from.x) / (path.to.x - path.from.x),
                           (line - path.from.y) / (path.to.y - path.from.y)};
        for (int i = 0; i < 2; i++) {
            if (shares[i] <= 0 || shares[i] >= 1)
                continue;
            profile.km[profile.count] = shares[i] * path.length_m / 1000;
            profile.height_m[profile.count++] =
                terrain_ground_z(terrain, point_between(path.from, path.to, shares[i]));
        }
    }
    return recommended_db(&profile, path.length_m / 1000, path.from.z, path.to.z, ghz);
}

static Point antenna_near(const Terrain *terrain, Random *random, Point near, double spread) {
    Point at = {near.x + random_between(random, -spread, spread),
                near.y + random_between(random, -spread, spread), 0};
    at.z = terrain_ground_z(terrain, at) + near.z + random_between(random, 0, 3);
    return at;
}

static void skipping_parts_of_a_path_changes_no_loss(void **state) {
    enum { SIDE = 150 };
    Error error;
    SCRATCH(scratch, &error);
    Random random = random_start(1, 0);
    Surface ground = {SIDE, SIDE, NULL};
    assert_true(ALLOC(&scratch, ground.z, SIDE * SIDE));
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++)
            ground.z[row * SIDE + column] = (float)(40 * sin(column / 13.0) * cos(row / 9.0) +
                                                    25 * pow(random_unit(&random), 9));
    Terrain terrain = terrain_of(&scratch, ground);
    int clear = 0, grazing = 0, blocked = 0;
    for (int trial = 0; trial < trials(600); trial++) {
        Point ends[2];
        for (int i = 0; i < 2; i++)
            ends[i] =
                (Point){random_between(&random, 10, SIDE - 11),
                        random_between(&random, 10, SIDE - 11), random_between(&random, 1.5, 120)};
        Path paths[8];
        double loss_db[8], cell_m = trial % 2 ? 30 : 250;
        for (Path *path = paths; path < paths + 8; path++) {
            path->from = antenna_near(&terrain, &random, ends[0], trial % 10);
            path->to = antenna_near(&terrain, &random, ends[1], trial % 3);
            path->length_m = cell_m * hypot(path->from.x - path->to.x, path->from.y - path->to.y);
        }
        Diffraction diffraction = {&terrain, &terrain.ground,
                                   pow(10, random_between(&random, -1, 1)),
                                   EFFECTIVE_EARTH_RADIUS_M, trial % 4 == 3 ? 15 : trial % 4};
        diffraction_losses(&diffraction, paths, 8, loss_db);
        for (int i = 0; i < 8; i++) {
            double plain_db = plain_loss_db(&terrain, paths[i], diffraction.carrier_ghz);
            assert_near(loss_db[i], fmax(0, plain_db - diffraction.margin_db), 1e-6);
            clear += plain_db == 0;
            grazing += plain_db > 0 && plain_db < 12;
            blocked += plain_db > 15;
        }
    }
    assert_between(imin(clear, imin(grazing, blocked)), trials(600) / 2.0, INFINITY);
}

static double gain_db(const Scenario *scenario, int to) {
    Stretch a, b;
    Channel channel;
    stretch_fill(scenario, 0, 0, 1, &a);
    stretch_fill(scenario, to, 0, 1, &b);
    channel_between(scenario, &a, &b, &channel);
    return channel.gain_db[0];
}

static void stand(Scenario *scenario, int site, Point at) {
    at.z += terrain_ground_z(scenario->terrain, at);
    scenario->sites.at[site].track.fixes.at->at = at;
}

/* The largest change of a gain in one of 50 parts of a move. A slope shrinks with the parts, and a
 * step does not. */
static double step_within_db(Scenario *scenario, int to, Point start, Point end) {
    double before_db = NAN, largest_db = 0;
    for (int part = 0; part <= 50; part++) {
        stand(scenario, 0, point_between(start, end, part / 50.0));
        double now_db = gain_db(scenario, to);
        largest_db = fmax(largest_db, fabs(now_db - before_db));
        before_db = now_db;
    }
    return largest_db;
}

/* TR 36.777 changes its formulas at these heights of a terminal. */
static bool is_a_standards_step(ModelKind kind, double height_m) {
    if (kind == MODEL_RMA_AV)
        return fabs(height_m - 10) < 0.06 || fabs(height_m - 40) < 0.06;
    return (kind >= MODEL_UMI_AV && fabs(height_m - 22.5) < 0.06) ||
           (kind == MODEL_UMA_AV && fabs(height_m - 100) < 0.06);
}

/* One node climbs and drifts in steps of 5 cm, past every height at which something once changed.
 * The other end is a mast, a drone or a protected node, near or around the horizon. */
static void centimetres_move_no_gain_by_a_step(void **state) {
    Random random = random_start(2, 0);
    double steepest_db = 0, largest_step_db = 0;
    int own_steps = 0;
    for (int trial = 0; trial < trials(96); trial++) {
        ModelKind kind = (ModelKind)(trial % 6);
        bool hilly = trial / 6 % 2, flying = trial / 12 % 2, other_flying = trial / 24 % 2;
        Scenario *scenario = scenario_of(
            "{'skyferry':1,'horizon_s':9,'origin':{'lat':47,'lon':10.035},%s"
            "'radio':{'carrier_ghz':2.4,'bandwidth_mhz':1,'noise_dbm':-90},"
            "'radio_map':{'type':'model','model':'%s'},'protected':[{'position':[0,0,9]}],"
            "'nodes':[{'id':'a','position':[-2000,-1200,9],'airborne':%s},"
            "{'id':'b','position':[2000,1200,9],'airborne':%s}],"
            "'transfers':[{'id':'t','from':'a','to':'b','size_mbit':1}]}",
            hilly ? "'terrain':'" PROJECT_DIR "/examples/hills/hills.tif'," : "", MODEL_NAMES[kind],
            flying ? "true" : "false", other_flying ? "true" : "false");
        double away_m = !hilly && trial / 48 % 2 ? 45000 : 0;
        Point other = {away_m + random_between(&random, 0, 1500),
                       random_between(&random, -900, 900), random_between(&random, 25, 70)};
        Point at = {random_between(&random, -1500, -300), random_between(&random, -900, 900), 0};
        stand(scenario, 1, other);
        stand(scenario, 2, other);
        double before_db[2] = {NAN, NAN};
        while (at.z < 110) {
            Point last = at;
            at = (Point){at.x + 0.03, at.y + 0.02, at.z + 0.035};
            stand(scenario, 0, at);
            for (int to = 1; to <= 2; to++) {
                double now_db = gain_db(scenario, to), step_db = fabs(now_db - before_db[to - 1]);
                /* Of two drones the higher is the terminal, and of two masts the lower. */
                bool terminal = to == 2 || (flying ? !other_flying || at.z > other.z
                                                   : !other_flying && at.z < other.z);
                before_db[to - 1] = now_db;
                if (terminal && is_a_standards_step(kind, at.z)) {
                    own_steps += step_db > 1;
                    continue;
                }
                steepest_db = fmax(steepest_db, step_db);
                if (step_db > 0.05)
                    largest_step_db = fmax(largest_step_db, step_within_db(scenario, to, last, at));
            }
        }
        skf_scenario_free(scenario);
    }
    print_message("at most %.2f dB in 5 cm and %.3f dB in 1 mm, beside %d steps of the standards\n",
                  steepest_db, largest_step_db, own_steps);
    assert_between(steepest_db, 0, 2);
    assert_between(largest_step_db, 0, 0.05);
    assert_true(own_steps > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(itu_validation_profiles),
                                       cmocka_unit_test(skipping_parts_of_a_path_changes_no_loss),
                                       cmocka_unit_test(centimetres_move_no_gain_by_a_step)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
