#include "check/promise.h"

#include "core/special.h"
#include "core/units.h"
#include "radiomap/channel.h"

/* In nats. The solvers hold the offset of the paper's (24) and (25) as a factor, which is next to 1
 * where there is little fading. */
#define OFFSET_ROUNDING 5e-16

/* The strongest of the neighbours' log gains. It lies between `low` and `high`. */
typedef struct Strongest {
    Neighbour *neighbours;
    int count;
    double low, high;
    bool ranked; /* from the highest reach down */
} Strongest;

/* The log gain that a neighbour never exceeds. */
static double reach(const Neighbour *neighbour) {
    return neighbour->log_gain + neighbour->law->last;
}

static int compare_reaches(const void *left, const void *right) {
    return ORDER(reach(right), reach(left));
}

static Strongest strongest_of(Neighbour *neighbours, int count, double at_least) {
    Strongest strongest = {neighbours, 0, at_least, at_least};
    for (int j = 0; j < count; j++) {
        const Fading *law = neighbours[j].law;
        strongest.low = greater(strongest.low, neighbours[j].log_gain + law->low - 6 * law->spread);
        strongest.high = greater(strongest.high, reach(&neighbours[j]));
    }
    for (int j = 0; j < count; j++)
        if (reach(&neighbours[j]) > strongest.low)
            neighbours[strongest.count++] = neighbours[j];
    return strongest;
}

static double chance_above(const Strongest *strongest, double y) {
    double below = 1;
    for (int j = 0; j < strongest->count && below > 1e-12; j++) {
        const Neighbour *neighbour = &strongest->neighbours[j];
        if (strongest->ranked && reach(neighbour) < y)
            break;
        below *= fading_cdf(neighbour->law, y - neighbour->log_gain);
    }
    return 1 - below;
}

/* Simpson's rule, with a step that halves where it must and doubles where it can. */
static double expected_value(const Strongest *strongest) {
    double sum = strongest->low, y = strongest->low, left = chance_above(strongest, y);
    double widest = (strongest->high - strongest->low) / 8, step = widest / 4;
    while (y < strongest->high) {
        double f[5] = {left};
        for (int i = 1; i < 5; i++)
            f[i] = chance_above(strongest, y + step * i / 4);
        double coarse = step * (f[0] + 4 * f[2] + f[4]) / 6;
        double fine = step * (f[0] + 4 * f[1] + 2 * f[2] + 4 * f[3] + f[4]) / 12;
        if ((fabs(fine - coarse) > 1e-6 || f[0] - f[4] > 0.3) && step > 1e-7) {
            step /= 2;
            continue;
        }
        sum += fine + (fine - coarse) / 15;
        y += step;
        left = f[4];
        if (fabs(fine - coarse) < 3e-8)
            step = lesser(2 * step, widest);
    }
    return sum;
}

static double quantile(const Strongest *strongest, double exceed) {
    double low = strongest->low, high = strongest->high;
    for (int i = 0; i < 80 && high - low > 1e-9; i++) {
        double middle = (low + high) / 2;
        if (chance_above(strongest, middle) > exceed)
            low = middle;
        else
            high = middle;
    }
    return high;
}

/* The denominator of the paper's (24) to (26). */
static double padded_gain(int capacity, const Neighbour *neighbours, int count) {
    double largest = 0, variance = 0;
    for (int j = 0; j < count; j++) {
        double spread = exp(square(neighbours[j].law->error_db * NATS_PER_DB));
        double mean = exp(neighbours[j].log_gain) * sqrt(spread);
        largest = greater(largest, mean);
        variance += mean * mean * (spread - 1 + spread / neighbours[j].law->kappa);
    }
    return largest + (capacity == CAPACITY_BOUND ? 1 : 0.5) * sqrt(variance);
}

double promised_power_mw(const PlanOptions *options, double limit_mw, double cap_mw,
                         Neighbour *neighbours, int count) {
    if (count == 0)
        return cap_mw;
    if (options->power == POWER_ADAPTIVE && options->capacity != CAPACITY_TIGHT)
        return lesser(limit_mw / padded_gain(options->capacity, neighbours, count), cap_mw);
    bool scheduled = options->power == POWER_SCHEDULED;
    Strongest strongest =
        strongest_of(neighbours, count, scheduled ? -INFINITY : log(limit_mw / cap_mw));
    /* Of hundreds of neighbours, each of the many steps below then looks at a few. */
    sort_items(neighbours, strongest.count, sizeof *neighbours, compare_reaches);
    strongest.ranked = true;
    double log_gain =
        scheduled ? quantile(&strongest, options->exceed) : expected_value(&strongest);
    return lesser(limit_mw * exp(-greater(log_gain, WEAKEST_EXPOSURE_DB * NATS_PER_DB)), cap_mw);
}

double exceed_chance(double gain, Neighbour *neighbours, int count) {
    Strongest strongest = strongest_of(neighbours, count, -INFINITY);
    double y = log(gain) + 1e-9;
    return y >= strongest.low ? chance_above(&strongest, y) : 1; /* also for no number */
}

/* The paper's (26), by the trapezoid rule over the logarithm of the fading. */
static double ergodic_bits_per_hz(double snr, double kappa) {
    if (kappa >= 1e6)
        return log1p(snr) / M_LN2;
    double step = 0.3 / sqrt(greater(kappa, 1)), sum = 0;
    int first = (int)(greater(-30 / kappa - 9 / sqrt(kappa), -250) / step),
        last = (int)(log(1 + 9 / sqrt(kappa) + 40 / kappa) / step);
    for (int i = first; i <= last; i++)
        sum += step * fading_log_pdf(kappa, i * step) * log1p(snr * exp(i * step));
    return sum / M_LN2;
}

double promised_bits_per_hz(int capacity, double snr, double kappa) {
    if (capacity == CAPACITY_TIGHT)
        return log1p(snr * exp(fading_mean_log(kappa))) / M_LN2;
    if (capacity == CAPACITY_APPROX2)
        return ergodic_bits_per_hz(snr, kappa);
    if (snr == 0)
        return 0;
    double offset = 1 / kappa - log1p(0.5 / kappa) - OFFSET_ROUNDING;
    return greater(0, (log1p(snr * (1 + SNR_ROUNDING)) - offset) / M_LN2);
}

static double fade_to_reach(const Radio *radio, double snr_db, Received received) {
    return greater(from_db(snr_db) * received.noise_mw, radio->sensitivity_mw) / received.mw;
}

double least_fade(const Radio *radio, const RadioMode *mode, Received data, Received ack) {
    double fade = greater(fade_to_reach(radio, mode->snr_db, data),
                          fade_to_reach(radio, mode->ack_snr_db, ack));
    return given_or(fade, INFINITY) * (1 - SNR_ROUNDING);
}
