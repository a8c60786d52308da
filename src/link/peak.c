#include "link/peak.h"

#include "core/root.h"
#include "core/vmath.h"

/* In nats (0.002 dB). Tests hold the quadrature's error well inside this. */
#define SAFETY 4e-4
#define PANEL_SPREADS 2.2
#define CHORDS_PER_PANEL 12
/* The midpoint rule's step, as a share of the narrowest term's scale, and the most points at which
 * that rule is still quicker than panels. */
#define GRID_SCALES 0.85
enum { MOST_GRID_POINTS = 64 };

double peak_trim(Peak *peak) {
    double top = peak->floor;
    int kept = 0;
    for (int i = 0; i < peak->count; i++) {
        double high = peak->terms[i].log_gain + peak->terms[i].law->high;
        top = greater(top, high);
        peak->terms[kept] = peak->terms[i];
        kept += high > peak->floor;
    }
    peak->count = kept;
    return top;
}

static double below(const Peak *peak, double y) {
    double product = 1;
    for (int i = 0; i < peak->count; i++)
        product *= fading_cdf(peak->terms[i].law, y - peak->terms[i].log_gain);
    return product;
}

/* The distance over which a law changes. However wide a Gamma law is, its upper edge falls within
 * a nat. */
static double scale_of(const Fading *law) {
    return lesser(law->spread, greater(1, law->error_db * NATS_PER_DB));
}

/* A width that resolves every term still in play at y; 0 when none is. */
static double panel_width(const Peak *peak, double y, double crowding) {
    double width = INFINITY, top = y;
    for (int i = 0; i < peak->count; i++) {
        const Fading *law = peak->terms[i].law;
        double offset = y - peak->terms[i].log_gain;
        if (offset >= law->high - 1e-9)
            continue;
        double own = PANEL_SPREADS * scale_of(law);
        if (offset < law->first)
            own = greater(own, lesser(law->first - offset, 1 / law->kappa));
        width = lesser(width, own);
        top = greater(top, peak->terms[i].log_gain + law->high);
    }
    return lesser(width / crowding, top - y);
}

/* The largest of many terms is more sharply distributed than any one of them. */
static double crowding_of(const Peak *peak) {
    return peak->count > 2 ? 1 + 0.45 * vlog(peak->count / 2.0) : 1;
}

/* The integral of P(Y > y) over one panel, by four-point Gauss-Legendre. */
static double panel_area(const Peak *peak, double y, double width) {
    static const double NODES[] = {0.06943184420297371, 0.33000947820757187, 0.66999052179242813,
                                   0.93056815579702629};
    double product[4] = {1, 1, 1, 1};
    for (int i = 0; i < peak->count; i++) {
        const Fading *law = peak->terms[i].law;
        double offset = y - peak->terms[i].log_gain;
        if (offset >= law->high)
            continue;
        for (int k = 0; k < 4; k++)
            product[k] *= fading_cdf(law, offset + width * NODES[k]);
    }
    return width * (1 - 0.17392742256872693 * (product[0] + product[3]) -
                    0.32607257743127307 * (product[1] + product[2]));
}

/* Multiplies product[k] by the term's distribution at y + k step, for k below `count`. The points
 * must lie within the law's table. */
static void multiply_by_cdf(const Term *term, double y, double step, int count, double *product) {
    const Fading *law = term->law;
    double position = (y - term->log_gain - law->first) * law->per_step;
    for (int k = 0; k < count; k++) {
        product[k] *= fading_table_at(law, position);
        position += step * law->per_step;
    }
}

static double top_of(const Term *term) {
    return term->log_gain + term->law->high;
}

/* With F the distribution of the term that sets the floor, and G that of the largest other term,
 * E[Y] is the first term's mean plus the integral of F (1 - G). That is smooth and vanishes at both
 * ends, so the midpoint rule converges geometrically. NaN if a term that does not fade sets the
 * floor, or the terms are too unlike for one grid. */
static double mean_by_midpoints(const Peak *peak) {
    const Term *leader = NULL;
    double scale = INFINITY, top = peak->floor;
    for (const Term *term = peak->terms; term < peak->terms + peak->count; term++) {
        if (term->law->low < term->law->first)
            return NAN;
        scale = lesser(scale, scale_of(term->law));
        if (!leader && term->log_gain + term->law->low >= peak->floor)
            leader = term;
        else
            top = greater(top, top_of(term));
    }
    double step = GRID_SCALES * scale / crowding_of(peak), per_step = 1 / step;
    if (!leader || !((top - peak->floor) * per_step < MOST_GRID_POINTS))
        return NAN;
    double y = peak->floor + step / 2, product[MOST_GRID_POINTS];
    int points = (int)((top - peak->floor) * per_step + 0.5);
    for (int k = 0; k < MOST_GRID_POINTS; k++)
        product[k] = 1;
    for (const Term *term = peak->terms; term < peak->terms + peak->count; term++)
        if (term != leader)
            multiply_by_cdf(term, y, step, (int)((top_of(term) - peak->floor) * per_step + 0.5),
                            product);
    double sum = 0;
    for (int k = 0; k < points; k++)
        sum += fading_cdf(leader->law, y + k * step - leader->log_gain) * (1 - product[k]);
    return leader->log_gain + leader->law->mean + step * sum;
}

double peak_mean(const Peak *peak) {
    if (peak->count == 0)
        return peak->floor;
    const Term *first = peak->terms;
    if (peak->count == 1 && peak->floor <= first->log_gain + first->law->low)
        return first->log_gain + first->law->mean + (peak->alone ? 0 : SAFETY);
    double smooth_mean = mean_by_midpoints(peak);
    if (!isnan(smooth_mean))
        return smooth_mean + SAFETY;
    double mean = peak->floor + SAFETY, crowding = crowding_of(peak), y = peak->floor, width;
    while ((width = panel_width(peak, y, crowding)) > 0) {
        mean += panel_area(peak, y, width);
        y += width;
    }
    return mean;
}

typedef struct Target {
    const Peak *peak;
    double exceed;
} Target;

static double quantile_surplus(void *context, double y) {
    const Target *target = context;
    return log(target->exceed / greater(1 - below(target->peak, y), 1e-300));
}

double peak_quantile(const Peak *peak, double exceed) {
    double guess = peak->floor;
    for (int i = 0; i < peak->count; i++)
        guess = greater(guess, peak->terms[i].log_gain);
    Target target = {peak, exceed};
    return peak->count
               ? root_find(quantile_surplus, &target, guess, peak->floor, guess + 1e3, 1e-7).works
               : peak->floor;
}

bool peak_curve(Pool *pool, const Peak *peak, Knots *knots) {
    int first = knots->count;
    double crowding = crowding_of(peak), y = peak->floor, width;
    while ((width = panel_width(peak, y, crowding) / CHORDS_PER_PANEL) > 0) {
        for (int i = 0; i < CHORDS_PER_PANEL; i++) {
            double area = width * (1 - (below(peak, y + 0.2113248654 * width) +
                                        below(peak, y + 0.7886751346 * width)) /
                                           2);
            TRY(PUSH(pool, *knots, (Knot){(float)(y - peak->floor), (float)area}));
            y += width;
        }
    }
    TRY(PUSH(pool, *knots, (Knot){(float)(y - peak->floor), 0}));
    double excess = 0;
    for (int i = knots->count - 1; i >= first; i--) {
        excess += knots->at[i].excess;
        knots->at[i].excess = (float)(excess * (1 + 1e-5));
    }
    return true;
}

double curve_excess(const Knot *knots, int count, double offset) {
    if (offset >= knots[count - 1].offset)
        return 0;
    int low = 0;
    for (int high = count - 1; high - low > 1;) {
        int middle = (low + high) / 2;
        if (knots[middle].offset <= offset)
            low = middle;
        else
            high = middle;
    }
    const Knot *a = &knots[low], *b = a + 1;
    return a->excess +
           ((double)b->excess - a->excess) * (offset - a->offset) / ((double)b->offset - a->offset);
}
