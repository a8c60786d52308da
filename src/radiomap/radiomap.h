/* The one interface to every kind of radio map. Maps answer for a block of instants at a time. */
#ifndef SKF_RADIOMAP_RADIOMAP_H
#define SKF_RADIOMAP_RADIOMAP_H

#include "scenario/scenario.h"

enum { BLOCK = 32, WAVES = 64 };

/* One site at BLOCK evenly spaced instants. */
typedef struct Stretch {
    const Site *site;
    double first_s, step_s;
    double x[BLOCK], y[BLOCK], z[BLOCK];
    double height_m[BLOCK];    /* above the ground */
    Point cells[BLOCK];        /* with terrain: the column, row and z of the ground below */
    float waves[WAVES][BLOCK]; /* the site's half of a random field */
} Stretch;

typedef struct Channel {
    double gain_db[BLOCK];  /* -INFINITY: no link */
    double kappa[BLOCK];    /* the Gamma fading shape; INFINITY: no fading */
    double error_db[BLOCK]; /* the standard deviation of the map's own error */
    bool guessed[BLOCK];    /* a site's own map has no data here, so it is guessed */
} Channel;

/* Where a map is unsure, it errs to one side: low for data, and high for interference. */
typedef enum { SIDE_LOW, SIDE_HIGH } Side;

/* A kind of map embeds this as its first member. */
typedef struct RadioMap RadioMap;
struct RadioMap {
    /* A site's own map gets its site as `a`, and a channel that the model has already filled. */
    void (*sample)(const RadioMap *map, const Stretch *a, const Stretch *b, Side side,
                   Channel *channel);
    void (*prepare)(const RadioMap *map, Stretch *stretch); /* optional */
    /* No gain at d metres exceeds ceiling_db - 10 * ceiling_exponent * log10(max(d, 1)).
     * An exponent of 0 promises nothing. */
    double ceiling_db, ceiling_exponent;
    double least_kappa, most_error_db; /* of any link, where there is a ceiling */
    double error_distance_m; /* how far a link's ends move before its map error decorrelates */
    bool by_time;            /* gains depend on the time and not on positions */
    bool per_slot;           /* a made-up field, which exists only at the middle of each slot */
};

static inline Point stretch_point(const Stretch *stretch, int lane) {
    return (Point){stretch->x[lane], stretch->y[lane], stretch->z[lane]};
}

#endif
