#include "check/sums.h"

#include "core/vmath.h"

enum { POINTS = 320, NEED_KNOTS = 64, LAW_KNOTS = 48 };

double summand_quantile_mw(Summand summand, double exceed) {
    double below = summand.law->first - 40 * summand.law->spread, above = summand.law->last;
    while (above - below > 1e-9) {
        double middle = (below + above) / 2;
        if (fading_cdf(summand.law, middle) < 1 - exceed)
            below = middle;
        else
            above = middle;
    }
    return summand.mapped_mw * exp(above);
}

static double cdf_at(Summand summand, double mw) {
    return mw <= 0 ? 0 : fading_cdf(summand.law, log(mw / summand.mapped_mw));
}

static double floor_mw(Summand summand) {
    return summand.mapped_mw * exp(summand.law->first);
}

static double width_mw(Summand summand) {
    return summand.mapped_mw * exp(summand.law->last) - floor_mw(summand);
}

/* Shares a summand's chances among points `step_mw` apart, each value between its two neighbours.
 * Returns their number, and in `first_mw` where they start so that the mean is right. */
static int discretise(Summand summand, double step_mw, double *chances, double *first_mw) {
    double mean_mw = summand.mapped_mw * exp(square(summand.law->error_db * NATS_PER_DB) / 2);
    double points = width_mw(summand) / step_mw, start_mw = floor_mw(summand);
    int count = points < 1.5 ? 1 : (int)lesser(points + 2, POINTS);
    double before = 0, left = 0, mean_points = 0;
    for (int i = 0; i < count; i++) {
        double right = cdf_at(summand, start_mw + (i + 1) * step_mw);
        double through = (left + 4 * cdf_at(summand, start_mw + (i + 0.5) * step_mw) + right) / 6;
        chances[i] = (i + 1 == count && count < POINTS ? 1 : through) - before;
        mean_points += i * chances[i];
        before += chances[i];
        left = right;
    }
    *first_mw = count < POINTS ? mean_mw - mean_points * step_mw : start_mw;
    return count;
}

VECTORISED static void fold_in(double *restrict sum, const double *restrict chances, int count) {
    double folded[POINTS] = {0};
    for (int shift = 0; shift < count; shift++)
        for (int i = shift; i < POINTS; i++)
            folded[i] += chances[shift] * sum[i - shift];
    memcpy(sum, folded, sizeof folded);
}

double sum_exceed_chance(const Summand *summands, int count, double limit_mw) {
    int widest = 0;
    double least_mw = 0, most_mw = 0;
    for (int s = 0; s < count; s++) {
        least_mw += floor_mw(summands[s]);
        most_mw += floor_mw(summands[s]) + width_mw(summands[s]);
        widest = width_mw(summands[s]) > width_mw(summands[widest]) ? s : widest;
    }
    if (most_mw <= limit_mw)
        return 0;
    if (least_mw >= limit_mw)
        return 1;
    double step_mw = (limit_mw - least_mw) / (POINTS - 2), start_mw = 0, sum[POINTS] = {1};
    for (int s = 0; s < count; s++) {
        if (s == widest)
            continue;
        double chances[POINTS], first_mw;
        int points = discretise(summands[s], step_mw, chances, &first_mw);
        start_mw += first_mw;
        if (points > 1)
            fold_in(sum, chances, points);
    }
    double within = 0;
    for (int i = 0; i < POINTS; i++)
        if (sum[i] != 0)
            within += sum[i] * cdf_at(summands[widest], limit_mw - start_mw - i * step_mw);
    return 1 - within;
}

/* By Cantelli's inequality, interference defeats this fade no more often than this. */
static double defeat_chance(Need need, double fade) {
    if (need.alone == 0)
        return 0;
    double spare = fade / need.alone - 1 - need.mean;
    if (spare < 0 || fade < need.sensed)
        return 1;
    return need.deviation == 0 ? 0 : 1 / (1 + square(spare / need.deviation));
}

static double fade_for(Need need, double deviations) {
    return greater(need.alone * (1 + need.mean + deviations * need.deviation), need.sensed) *
           (1 + 1e-12);
}

double decoding_chance(const Fading *law, Need data, Need ack) {
    double least = greater(fade_for(data, 0), fade_for(ack, 0));
    if (!isfinite(least))
        return 0;
    if (data.deviation == 0 && ack.deviation == 0)
        return 1 - fading_cdf(law, log(least));
    /* A lower sum over the fades, with knots where either the law or the bound bends. */
    double fades[NEED_KNOTS + LAW_KNOTS], deviations = 0.1;
    for (int k = 0; k < NEED_KNOTS; k++, deviations *= deviations < 30 ? 1.12 : 2)
        fades[k] = greater(fade_for(data, deviations), fade_for(ack, deviations));
    for (int k = 0; k < LAW_KNOTS; k++)
        fades[NEED_KNOTS + k] =
            exp(law->mean + (k - LAW_KNOTS * 2 / 3.0) * law->spread / 5 - 1e-12);
    sort_items(fades, COUNT_OF(fades), sizeof *fades, compare_doubles);
    double chance = 0, sure = 0;
    for (int k = 0; k < COUNT_OF(fades); k++) {
        double more = 1 - defeat_chance(data, fades[k]) - defeat_chance(ack, fades[k]) - sure;
        if (more <= 0)
            continue;
        chance += more * (1 - fading_cdf(law, log(fades[k])));
        sure += more;
    }
    return chance;
}
