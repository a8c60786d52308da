/* The paths between the sites of one scene, and what they are drawn as in one run. */
#ifndef SKF_CHECK_RAYS_H
#define SKF_CHECK_RAYS_H

#include "check/batch.h"
#include "check/promise.h"

/* The path from a node to a site: a data link on the low side, and interference on the high. */
typedef struct Ray {
    int from, to;
    Side side;
    View view;
    int viewed_run;  /* that `view` is for */
    long drawn_step; /* that `fade` is for */
    double fade;
} Ray;

/* One node in the scene in hand. */
typedef struct Station {
    Ray **rays; /* [side and site], as they are asked for */
    int viewed_run;
    double noise_mw[BLOCK], loudest_db[BLOCK]; /* with the towers that transmit; to any tower */
    long drawn_step;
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
    long step; /* counts the steps of all runs, from 1 */
    int lane;
    double duration_s;
    double link_kept; /* of a data link's gain */
} Flying;

/* `from` must have its station. */
Ray *find_ray(Flying *flying, int from, int to, Side side);

/* The factor that fading and map error put on a gain. A ray keeps it for one step. */
bool draw_fade(Flying *flying, Ray *ray);

/* Makes the node's station, or brings it up to date for a run that sees it differently. */
bool visit_station(Flying *flying, int node);

bool draw_towers(Flying *flying, int node);

const Moment *moment_of(const Flying *flying, const Overlap *overlap, int place);

/* Adaptive power follows the gains that were drawn. */
double sent_mw(const Flying *flying, const Moment *moment);

/* Of an acknowledged link, the end that the map makes louder at a site is taken to be on the air.
 */
Ray *louder_end(Flying *flying, const Moment *moment, int site, double *power_mw);

/* A data link under the other links of the overlap. */
bool find_arrival(Flying *flying, const Overlap *overlap, const Ray *link, double power_mw,
                  Arrival *arrival);

#endif
