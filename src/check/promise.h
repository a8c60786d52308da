/* The power policies and capacity models, straight from their definitions. */
#ifndef SKF_CHECK_PROMISE_H
#define SKF_CHECK_PROMISE_H

#include "core/fading.h"
#include "core/options.h"
#include "scenario/radio.h"

/* A plan's powers are rounded to 1e-8 dB. So an SNR that is short by this share still reaches a
 * mode's threshold, or the point at which the paper's rates leave zero. */
#define SNR_ROUNDING 1e-8

/* A protected node as one sender sees it. */
typedef struct Neighbour {
    double log_gain;
    const Fading *law;
} Neighbour;

/* The power that the rate is reckoned with. Reorders `neighbours`. */
double promised_power_mw(const PlanOptions *options, double limit_mw, double cap_mw,
                         Neighbour *neighbours, int count);

/* The chance that the strongest neighbour's gain is above `gain`. Reorders `neighbours`. */
double exceed_chance(double gain, Neighbour *neighbours, int count);

/* `snr` is from the mapped gain, before fading. */
double promised_bits_per_hz(int capacity, double snr, double kappa);

/* One direction of a link, before its own fade. */
typedef struct Received {
    double mw, noise_mw;
} Received;
#define NO_ACKNOWLEDGEMENT ((Received){INFINITY, 1})

/* The least factor of fading and map error at which a mode gets through. */
double least_fade(const Radio *radio, const RadioMode *mode, Received data, Received ack);

#endif
