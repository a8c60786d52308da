/* Brings positions from many files into the scenario's one frame. */
#ifndef SKF_FORMATS_PLACING_H
#define SKF_FORMATS_PLACING_H

#include "formats/text/doc.h"
#include "scenario/scenario.h"

typedef struct Placing {
    Scenario *scenario;
    const char *folder; /* that paths start from */
    bool has_origin, has_local;
    bool surveying;   /* a first pass over flat ground, to find where terrain is needed */
    char anchor[160]; /* what the frame is centred on, for messages */
} Placing;

bool read_lat_lon(const Doc *doc, LatLon *place);
bool placing_set_origin(Placing *placing, const Doc *origin);

/* The first geographic position fixes the frame. `what` names it. */
bool place_geographic(Placing *placing, const char *what, LatLon place, double height_m, Point *at);

/* Notes that the scenario has a position in metres. */
bool place_local(Placing *placing);

/* Reads a mission or a log, and brings its fixes into the scenario's frame. */
bool place_flight(Placing *placing, const char *what, const char *path, const Options *options,
                  Flight *flight);

/* Reads whichever of "position", "flight" and "track" an entry has, if any, into site->track. */
#define PLACING_KEYS                                                                               \
    "position flight track start_s repeat timing_error_s speed_mps climb_mps descent_mps "         \
    "accel_mps2 pause_s height_m node ground_m autopilot vehicle params"
bool place_site(Placing *placing, const Doc *entry, Site *site);

/* The path that a key names; NULL with an error if it is not a string. */
const char *placing_path(const Placing *placing, Pool *pool, const Doc *object, const char *key);

#endif
