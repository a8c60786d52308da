/* The paths between the sites of one scene, and what they are drawn as in one run. */
#ifndef SKF_CHECK_RAYS_H
#define SKF_CHECK_RAYS_H

#include "check/promise.h"
#include "check/runs.h"

/* More fades than this are taken together, by as many samples that are spread over their law. */
enum { FEW_FADES = 16, STRATA = FEW_FADES };

typedef struct Fade {
    uint64_t run, number;
    double length_s, kappa, factor;
} Fade;

/* The path from a node to a site: a data link on the low side, and interference on the high. */
typedef struct Ray {
    int from, to;
    Side side;
    int peers[2]; /* that its ends aim at */
    View view;
    int viewed_run; /* that `view` is for */
    double fade;    /* the factor that fading and map error put on its gain */
    double error;   /* that of the map error alone */
    /* Private. */
    long drawn_instant, drawn_step, drawn_round; /* that `fade`, `error` and `shift` are for */
    Fade held;
    double strata[STRATA], strata_kappa;
    int stride, shift; /* the order in which a round goes through the strata */
} Ray;

/* One node in the scene in hand. */
typedef struct Station {
    Ray **rays; /* [side and site], as they are asked for */
    End end;    /* of the link that it is on; it aims at all unless its antenna tracks */
    int viewed_run;
    double noise_mw[BLOCK], loudest_db[BLOCK]; /* with the towers that transmit; to any tower */
    long drawn_instant;
    double *heard, strongest; /* the gains to the towers that were drawn last */
} Station;

/* One scene in one run, and the step of the fine grid that is in hand. */
typedef struct Flying {
    Pool *pool; /* of the scene */
    Batch *batch;
    const Flights *flights;
    Station **stations;
    Sky sky;
    SimulatedRun *run;
    long step, round, instant; /* these count on through all runs, from 1 */
    int lane;
    double start_s, duration_s; /* of the part of the step that one overlap has */
    double now_s;
    int sample;       /* of the round in hand, or -1 where each fade is drawn */
    int sampled_rays; /* in that round */
    bool runs_differ; /* it has met a fade that it drew, or a gain that differs from run to run */
    double span_s;    /* the airtime that the hop in hand has in this scene */
    VEC(bool) is_common; /* by link and step, in the order in which every run meets them */
    int links_flown, common_count;
    double link_kept; /* of a data link's gain */
} Flying;

static inline void move_to(Flying *flying, double now_s, int sample) {
    flying->instant++;
    flying->now_s = now_s;
    flying->sample = sample;
}

static inline bool has_many_fades(const Flying *flying, const Ray *ray) {
    return flying->span_s > FEW_FADES * ray->view.fade_s[flying->lane];
}

/* The law of a ray's fast fading alone. NULL when out of memory. */
const Fading *fast_law(const Flying *flying, const Ray *ray);

/* `from` must have its station. */
Ray *find_ray(Flying *flying, int from, int to, Side side);

/* Sets the ray's `error`, which it keeps for one step. */
bool draw_error(Flying *flying, Ray *ray);

/* Sets its `fade` for the instant in hand. */
bool draw_fade(Flying *flying, Ray *ray);

/* Makes the node's station, or brings it up to date for another link or run. */
bool visit_station(Flying *flying, End end);

bool draw_towers(Flying *flying, int node);

const Moment *moment_of(const Flying *flying, const Overlap *overlap, int place);

/* Adaptive power follows the gains that were drawn. */
double sent_mw(const Flying *flying, const Moment *moment);

/* Of an acknowledged link, the end that the map makes louder at a site is taken to be on the air.
 */
Ray *louder_end(Flying *flying, const Moment *moment, int site, double *power_mw);

/* A data link under the other links of the overlap. */
bool find_received(Flying *flying, const Overlap *overlap, const Ray *link, double power_mw,
                   Received *received);

#endif
