/* Readings of one transmitter, from one flight or several. */
#ifndef SKF_RADIOMAP_READINGS_H
#define SKF_RADIOMAP_READINGS_H

#include "core/pool.h"
#include "scenario/geo.h"

/* Metres east and north of the transmitter, and above the ground. */
typedef struct Reading {
    Point at;
    float gain_db;
    int flight; /* counts from 0, and never falls along a list */
} Reading;
typedef VEC(Reading) Readings;

/* The flight whose level is least like that of the others. */
typedef struct Outlier {
    int flight;       /* -1 if all are in line; of two that disagree, the first */
    double offset_db; /* above the others */
    bool overlaps;    /* it flew where they did, so its route cannot explain the offset */
} Outlier;

bool readings_find_outlier(Readings readings, int flights, double transmitter_height_m,
                           Outlier *outlier, Error *error);

/* Removes a flight, and moves the later ones up. */
void readings_drop_flight(Readings *readings, int flight);

#endif
