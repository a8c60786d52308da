#include "terrain/clearance.h"

#include "core/units.h"
#include "terrain/terrain.h"

#define TOLERANCE_M 2.0 /* rasters and altimeters are rarely better */
enum { NAMED_SITES = 5, STEPS_PER_CELL = 2 };

typedef struct Clearance {
    double depth_m, deepest_s;
    double leaves_s; /* when it is first over no data; NaN if never */
} Clearance;

typedef struct Review {
    Scenario *scenario;
    Box cells; /* around all sites */
    int underground, outside;
} Review;

static int steps_between(const Terrain *terrain, Point from, Point to) {
    Point a = terrain_cell(terrain, from), b = terrain_cell(terrain, to);
    return 1 + (int)(STEPS_PER_CELL * hypot(b.x - a.x, b.y - a.y));
}

static void visit(Review *review, Point at, double time_s, Clearance *clearance) {
    const Terrain *terrain = review->scenario->terrain;
    Point cell = terrain_cell(terrain, at);
    box_include(&review->cells, cell);
    if (terrain_is_missing(terrain, cell)) {
        clearance->leaves_s = given_or(clearance->leaves_s, time_s);
    } else if (cell.z - at.z > clearance->depth_m) {
        clearance->depth_m = cell.z - at.z;
        clearance->deepest_s = time_s;
    }
}

/* One round of a repeated track stands for all. */
static Clearance clearance_of(Review *review, const Track *track) {
    double horizon_s = review->scenario->horizon_s;
    Clearance clearance = {0, 0, NAN};
    visit(review, track_at(track, 0), 0, &clearance);
    for (const Fix *from = track->fixes.at, *to = from + 1; to <= &LAST(track->fixes);
         from++, to++) {
        int steps = steps_between(review->scenario->terrain, from->at, to->at);
        for (int step = 1; step <= steps; step++) {
            double share = (double)step / steps;
            double time_s = track->start_s + from->time_s + share * (to->time_s - from->time_s);
            if (track->repeat || (time_s >= 0 && time_s <= horizon_s))
                visit(review, point_between(from->at, to->at, share), time_s, &clearance);
        }
    }
    return clearance;
}

static bool review_site(Review *review, const Site *site) {
    Notes *notes = &review->scenario->notes;
    Clearance clearance = clearance_of(review, &site->track);
    if (clearance.depth_m > TOLERANCE_M && ++review->underground <= NAMED_SITES) {
        if (site->still)
            TRY(note(notes,
                     "\"%s\" is %.0f m underground; a local z starts at the ground of the origin, "
                     "and a height_m at that of its own spot",
                     site->id, clearance.depth_m));
        else
            TRY(note(notes,
                     "\"%s\" goes underground, by up to %.0f m at %.0f s; check its altitudes",
                     site->id, clearance.depth_m, clearance.deepest_s));
    }
    if (isnan(clearance.leaves_s) || ++review->outside > NAMED_SITES)
        return true;
    if (site->still)
        return note(notes, "\"%s\" is outside the terrain's data; the ground there is guessed",
                    site->id);
    return note(notes,
                "\"%s\" leaves the terrain's data at %.0f s; the ground outside it is guessed",
                site->id, clearance.leaves_s);
}

static bool review_gaps(const Review *review) {
    const Terrain *terrain = review->scenario->terrain;
    long cells = 0, missing = 0;
    for (long row = lround(review->cells.low.y); row <= lround(review->cells.high.y); row++) {
        for (long column = lround(review->cells.low.x); column <= lround(review->cells.high.x);
             column++) {
            cells++;
            missing += terrain_is_missing(terrain, (Point){(double)column, (double)row, 0});
        }
    }
    if (!missing)
        return true;
    return note(&review->scenario->notes,
                "the terrain has no data in %ld of the %ld cells among the nodes. Data links take "
                "the ground there from around it; towards protected nodes it hides nothing",
                missing, cells);
}

bool clearance_review(Scenario *scenario) {
    Review review = {scenario, box_empty()};
    if (!scenario->terrain)
        return true;
    for (const Site *site = scenario->sites.at; site <= &LAST(scenario->sites); site++)
        if (site->track.fixes.count)
            TRY(review_site(&review, site));
    if (review.underground > NAMED_SITES)
        TRY(note(&scenario->notes, "%d more nodes go underground",
                 review.underground - NAMED_SITES));
    if (review.outside > NAMED_SITES)
        TRY(note(&scenario->notes, "%d more nodes leave the terrain's data",
                 review.outside - NAMED_SITES));
    return scenario->terrain->missing ? review_gaps(&review) : true;
}

static bool append_draped(Pool *pool, const Terrain *terrain, Track *track, double time_s,
                          Point at) {
    at.z += terrain_ground_z(terrain, at);
    return track_append(pool, track, time_s, at);
}

bool track_drape(Pool *pool, const Terrain *terrain, Track *track) {
    Track draped = {0};
    TRY(append_draped(pool, terrain, &draped, track->fixes.at->time_s, track->fixes.at->at));
    for (const Fix *from = track->fixes.at, *to = from + 1; to <= &LAST(track->fixes);
         from++, to++) {
        int steps = steps_between(terrain, from->at, to->at);
        for (int step = 1; step <= steps; step++) {
            double share = (double)step / steps;
            TRY(append_draped(pool, terrain, &draped,
                              from->time_s + share * (to->time_s - from->time_s),
                              point_between(from->at, to->at, share)));
        }
    }
    pool_release(pool, track->fixes.at);
    track->fixes = draped.fixes;
    return true;
}
