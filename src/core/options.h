/* Every named option, for the command, the C API, study files and plan files alike.
 * An unset real number is NaN, an unset count is -1, and an unset name is empty. */
#ifndef SKF_CORE_OPTIONS_H
#define SKF_CORE_OPTIONS_H

#include "core/text.h"
#include "core/tile_address.h"
#include "core/units.h"

enum { METHOD_AUTO, METHOD_PAPER, METHOD_SPACETIME, METHOD_AGGREGATE, METHOD_BRUTE, METHOD_DIRECT };
enum { CAPACITY_TIGHT, CAPACITY_BOUND, CAPACITY_APPROX1, CAPACITY_APPROX2 };
enum { POWER_ADAPTIVE, POWER_SCHEDULED };
enum { OBJECTIVE_INTERFERENCE, OBJECTIVE_TIME, OBJECTIVE_VOLUME, OBJECTIVE_ENERGY };
enum { MINIMISE_PEAK, MINIMISE_ALL };
enum { LAYOUT_PAPER, LAYOUT_CITY };
enum { PAIRS_GROUND, PAIRS_ANY };
enum { ACCESS_EXCLUSIVE, ACCESS_SHARED };
enum { AUTOPILOT_ARDUPILOT, AUTOPILOT_PX4 };
enum { VEHICLE_MULTIROTOR, VEHICLE_PLANE, VEHICLE_VTOL };
enum { SPLIT_STREAM = 0 };
enum { NAME_BYTES = 128 }; /* of an option that is a name, with its terminator */
enum { PATH_BYTES = 4096 };

typedef struct Share {
    int index, count;
} Share;

/* What shapes a plan, and is stored with it. */
typedef struct PlanOptions {
    int method, capacity, power, objective, access, minimise, split, partial;
    double exceed, confidence, margin_db, overhead, limit_dbm, align_s, time_limit_s, slot_s;
    double backtracking, start_seed; /* of the paper's own method */
} PlanOptions;

struct skf_options {
    PlanOptions plan; /* first, so that one table of offsets serves both structs */
    /* The generator. */
    int layout, pairs, drones, towers, transfers;
    double horizon_s, size_mbit, side_m;
    /* Flying a mission. */
    double speed_mps, climb_mps, descent_mps, accel_mps2, pause_s, height_m, ground_m;
    int autopilot, vehicle;
    char node[NAME_BYTES];
    char params[PATH_BYTES];
    /* Fitting a map. */
    double transmitter[3], power_dbm, carrier_ghz, floor_dbm;
    char cell[NAME_BYTES];
    /* The report. */
    char tiles[TILE_ADDRESS_BYTES];
    /* The questions of whatif. */
    int lose_each;
    char delay_each[PATH_BYTES], gateways[PATH_BYTES];
    /* The run itself. */
    double seed;
    int threads, runs, quick, example, compare, recount;
    Share shard, worker;
    skf_note_fn on_note;
    skf_progress_fn on_progress;
    skf_method_fn on_method;
    void *note_user, *progress_user, *method_user;
};
typedef struct skf_options Options;

typedef enum {
    GROUP_PLAN = 1,
    GROUP_GENERATE = 2,
    GROUP_TRACK = 4,
    GROUP_FIT = 8,
    GROUP_OTHER = 16,
    GROUP_ANY = 31
} OptionGroup;

Options options_unset(void);

/* Sets an option that belongs to one of `groups`. A name may have hyphens for underscores, and a
 * NULL value unsets it. */
bool options_set(Options *options, int groups, const char *name, const char *value, Error *error);

/* The group of the named option, or 0. */
int option_group(const char *name);

/* The options that concern a command, one by one. NULL past the last. */
const char *option_name(const char *command, size_t index);

bool option_is_whole(const char *name);

/* Copies the options that `source` sets. */
void options_overlay(PlanOptions *target, const PlanOptions *source);

/* Gives the plan's options their defaults. */
void options_complete(PlanOptions *options);

/* The name of the chosen value of "method", "capacity", "power" or "objective". */
const char *option_word(const PlanOptions *options, const char *name);

/* The value of a plan's or the generator's option, as options_set takes it. Empty if unset. */
Digits option_text(const Options *options, const char *name);

/* The plan's options that are set, as a JSON object. */
void options_write(const PlanOptions *options, Text *json);

/* What goes on the air for each bit of data, under --overhead. */
static inline double overhead_factor(const PlanOptions *options) {
    return 1 + given_or(options->overhead, 0);
}

#endif
