#include "radiomap/validity.h"

#include "terrain/diffraction.h"

typedef struct Validity {
    double lowest_ghz, highest_ghz, farthest_m, highest_terminal_m;
    double tallest_mast_m; /* twice the height, where the source assumes only one */
} Validity;

static const Validity VALIDITIES[] = {
    [MODEL_PAPER] = {0, INFINITY, INFINITY, INFINITY, 50},
    [MODEL_FREE_SPACE] = {0, INFINITY, INFINITY, INFINITY, INFINITY},
    [MODEL_UMI] = {2, 6, 2000, 22.5, 20},
    [MODEL_UMI_AV] = {0.5, 100, 4000, 300, 20},
    [MODEL_UMA_AV] = {0.5, 100, 4000, 300, 50},
    [MODEL_RMA_AV] = {0.5, 30, 10000, 300, 150},
};

double tallest_mast_m(ModelKind kind) {
    return VALIDITIES[kind].tallest_mast_m;
}

/* A node of the fleet that stands higher than this may well be a hovering drone. */
#define DOUBTFUL_MAST_M 50.0
enum { BEARINGS = 16 };

/* The site for which some measure is largest. */
typedef struct Extreme {
    const Site *site;
    double value;
    Point at;
} Extreme;

typedef struct ValiditySurvey {
    Extreme drone, fleet_mast, protected_mast; /* by height above the ground */
    Extreme outermost[BEARINGS];               /* of the fleet, in each direction */
    Point directions[BEARINGS];
} ValiditySurvey;

static void offer(Extreme *extreme, const Site *site, double value, Point at) {
    if (!extreme->site || value > extreme->value)
        *extreme = (Extreme){site, value, at};
}

static void survey_point(const Scenario *scenario, const Site *site, Point at,
                         ValiditySurvey *survey) {
    double height_m = at.z - terrain_ground_z(scenario->terrain, at);
    Extreme *highest = site->airborne    ? &survey->drone
                       : site->protected ? &survey->protected_mast
                                         : &survey->fleet_mast;
    offer(highest, site, height_m, at);
    for (int i = 0; !site->protected && i < BEARINGS; i++)
        offer(&survey->outermost[i], site,
              at.x * survey->directions[i].x + at.y * survey->directions[i].y, at);
}

static ValiditySurvey survey_sites(const Scenario *scenario) {
    ValiditySurvey survey = {0};
    for (int i = 0; i < BEARINGS; i++)
        survey.directions[i] = (Point){sin(2 * M_PI * i / BEARINGS), cos(2 * M_PI * i / BEARINGS)};
    for (const Site *site = scenario->sites.at; site <= &LAST(scenario->sites); site++) {
        const Track *track = &site->track;
        survey_point(scenario, site, track_at(track, 0), &survey);
        survey_point(scenario, site, track_at(track, scenario->horizon_s), &survey);
        for (const Fix *fix = track->fixes.at; fix <= &LAST(track->fixes); fix++) {
            double time_s = fix->time_s + track->start_s;
            if (track->repeat || (time_s > 0 && time_s < scenario->horizon_s))
                survey_point(scenario, site, fix->at, &survey);
        }
    }
    return survey;
}

static bool review_heights(const ValiditySurvey *survey, ModelKind kind, Notes *notes) {
    const Validity *validity = &VALIDITIES[kind];
    const Extreme *drone = &survey->drone, *own = &survey->fleet_mast;
    const Extreme *tower = &survey->protected_mast;
    if (drone->value > validity->highest_terminal_m)
        TRY(note(notes,
                 "\"%s\" flies %.1f m above the ground, outside the range of %s, which holds up "
                 "to a height of %g m",
                 drone->site->id, drone->value, MODEL_NAMES[kind], validity->highest_terminal_m));
    if (kind != MODEL_PAPER && tower->value > validity->tallest_mast_m)
        TRY(note(notes,
                 "the mast \"%s\" has a height of %.1f m, outside the range of %s, which is made "
                 "for masts of up to %g m",
                 tower->site->id, tower->value, MODEL_NAMES[kind], validity->tallest_mast_m));
    if (own->value > validity->tallest_mast_m)
        return note(notes,
                    "\"%s\" is taken as a mast with a height of %.1f m, outside the range of %s, "
                    "which is made for masts of up to %g m; if it hovers, set \"airborne\": true",
                    own->site->id, own->value, MODEL_NAMES[kind], validity->tallest_mast_m);
    if (kind != MODEL_FREE_SPACE && own->value > DOUBTFUL_MAST_M)
        return note(notes,
                    "\"%s\" is taken as a mast of %.1f m; if it hovers, set \"airborne\": true",
                    own->site->id, own->value);
    return true;
}

typedef struct Pair {
    const Site *a, *b;
    double distance_m, limit_m;
} Pair;

static void keep_farther_out(Pair *worst, Pair pair) {
    if (pair.distance_m - pair.limit_m > worst->distance_m - worst->limit_m)
        *worst = pair;
}

/* Pairs each mast with the fleet's outermost points. Links between drones are in free space. */
static bool review_distances(Scenario *scenario, const ValiditySurvey *survey, ModelKind kind) {
    Pair by_range = {0}, by_horizon = {0};
    for (const Site *mast = scenario->sites.at; mast <= &LAST(scenario->sites); mast++) {
        Point at = track_at(&mast->track, 0);
        for (int i = 0; !mast->airborne && i < BEARINGS; i++) {
            const Extreme *other = &survey->outermost[i];
            if (other->site == mast)
                continue;
            Pair pair = {other->site, mast, hypot(other->at.x - at.x, other->at.y - at.y),
                         VALIDITIES[kind].farthest_m};
            keep_farther_out(&by_range, pair);
            pair.limit_m = radio_horizon_m(at.z, other->at.z);
            keep_farther_out(&by_horizon, pair);
        }
    }
    if (by_range.a)
        TRY(note(&scenario->notes,
                 "\"%s\" and \"%s\" are up to %.1f km apart, outside the range of %s, which holds "
                 "up to a distance of %g km",
                 by_range.a->id, by_range.b->id, by_range.distance_m / 1000, MODEL_NAMES[kind],
                 by_range.limit_m / 1000));
    if (!by_horizon.a || kind == MODEL_PAPER || scenario->terrain)
        return true;
    return note(&scenario->notes,
                "\"%s\" and \"%s\" are up to %.1f km apart, beyond their radio horizon of %.0f km",
                by_horizon.a->id, by_horizon.b->id, by_horizon.distance_m / 1000,
                by_horizon.limit_m / 1000);
}

/* What is probably wrong with an antenna, or NULL. */
static const char *antenna_doubt(const Antenna *antenna) {
    enum { NARROW_DEG = 35, MOST_ELEMENT_DBI = 11 };
    if (!antenna->sectors || antenna->pattern)
        return NULL;
    if (antenna->electrical_tilt_deg != 0 && antenna->elements < 2)
        return "has one element, so its electrical tilt has no array to steer; give it "
               "\"elements\"";
    if (antenna->elements > 1 && antenna->gain_dbi > MOST_ELEMENT_DBI)
        return "probably has its gain counted twice: gain_dbi is for one of its \"elements\", and "
               "a "
               "data sheet gives the whole array's";
    if (antenna->beamwidth_deg < NARROW_DEG && antenna->elements < 2 &&
        antenna->vertical_beamwidth_deg == 0)
        return "has a narrow beam, but is taken as 65 degrees wide from top to bottom; give it a "
               "\"vertical_beamwidth_deg\"";
    return NULL;
}

/* Each doubt is noted for the first antenna that raises it. */
static bool review_antennas(Scenario *scenario) {
    const char *noted[4] = {NULL};
    int count = 0;
    for (const Site *site = scenario->sites.at; site <= &LAST(scenario->sites); site++) {
        const char *doubt = antenna_doubt(&site->antenna);
        if (!doubt || word_index(noted, doubt) >= 0)
            continue;
        noted[count++] = doubt;
        TRY(note(&scenario->notes, "the antenna of \"%s\" %s", site->id, doubt));
    }
    return true;
}

bool validity_review(Scenario *scenario, ModelKind kind) {
    const Validity *validity = &VALIDITIES[kind];
    double carrier_ghz = scenario->carrier_ghz;
    if (carrier_ghz < validity->lowest_ghz || carrier_ghz > validity->highest_ghz)
        TRY(note(&scenario->notes,
                 "a frequency of %g GHz is outside the range of %s, which holds from %g to %g GHz",
                 carrier_ghz, MODEL_NAMES[kind], validity->lowest_ghz, validity->highest_ghz));
    if (kind == MODEL_PAPER && scenario->terrain)
        TRY(note(&scenario->notes,
                 "the model \"paper\" has no diffraction, so hills block nothing; "
                 "choose a model such as rma-av"));
    ValiditySurvey survey = survey_sites(scenario);
    return review_heights(&survey, kind, &scenario->notes) &&
           review_distances(scenario, &survey, kind) && review_antennas(scenario);
}
