#include "scenario/track.h"

#include "core/limits.h"
#include "core/vmath.h"

#define FEWEST_SAMPLES_FOR_A_LINE 4

bool track_append(Pool *pool, Track *track, double time_s, Point at) {
    if (track->fixes.count && time_s <= LAST(track->fixes).time_s) {
        LAST(track->fixes).at = at;
        return true;
    }
    if (track->fixes.count >= MAX_TRACK_POINTS)
        return BAD_INPUT(pool->error, "the track is longer than the limit of %d points",
                         MAX_TRACK_POINTS);
    return PUSH(pool, track->fixes, (Fix){time_s, at});
}

static inline double own_clock(const Track *track, double time_s) {
    double first_s = track->fixes.at[0].time_s, period_s = LAST(track->fixes).time_s - first_s;
    double own_s = time_s - track->start_s;
    if (track->repeat && period_s > 0)
        own_s -= floor((own_s - first_s) / period_s) * period_s;
    return clamp(own_s, first_s, LAST(track->fixes).time_s);
}

/* The leg that holds a time on the track's own clock. It is usually `hint` or the one after. */
static inline int find_leg(const Track *track, double own_s, int hint) {
    const Fix *fixes = track->fixes.at;
    int last = track->fixes.count - 2,
        leg = hint + (hint < last && own_s >= fixes[hint + 1].time_s);
    if (own_s >= fixes[leg].time_s && (leg == last || own_s < fixes[leg + 1].time_s))
        return leg;
    leg = 0;
    for (int end = last + 1; end - leg > 1;) {
        int middle = (leg + end) / 2;
        if (fixes[middle].time_s <= own_s)
            leg = middle;
        else
            end = middle;
    }
    return leg;
}

/* `leg` remembers the last leg found. */
static inline Point locate(const Track *track, double time_s, int *leg) {
    if (track->fixes.count == 1)
        return track->fixes.at[0].at;
    double own_s = own_clock(track, time_s);
    *leg = find_leg(track, own_s, *leg);
    const Fix *a = &track->fixes.at[*leg], *b = a + 1;
    double share = (own_s - a->time_s) / (b->time_s - a->time_s);
    return (Point){a->at.x + share * (b->at.x - a->at.x), a->at.y + share * (b->at.y - a->at.y),
                   a->at.z + share * (b->at.z - a->at.z)};
}

Point track_at(const Track *track, double time_s) {
    int leg = 0;
    return locate(track, time_s, &leg);
}

/* How many of `count` samples from `time_s` on lie on the leg of the first, and so on one line. */
static inline int samples_on_leg(const Track *track, int leg, double time_s, double step_s,
                                 int count) {
    bool under_way = track->repeat || time_s - track->start_s >= track->fixes.at[0].time_s;
    if (track->fixes.count == 1 || !(step_s > 0) || !under_way)
        return 1;
    double left_s = track->fixes.at[leg + 1].time_s - own_clock(track, time_s);
    if (left_s < FEWEST_SAMPLES_FOR_A_LINE * step_s)
        return 1;
    return (int)lesser(count, left_s / step_s);
}

VECTORISED static void sample_legs(const Track *track, double first_s, double step_s, int count,
                                   double *restrict x, double *restrict y, double *restrict z) {
    for (int done = 0, leg = 0, run; done < count; done += run) {
        double time_s = first_s + done * step_s;
        Point at = locate(track, time_s, &leg);
        x[done] = at.x;
        y[done] = at.y;
        z[done] = at.z;
        run = samples_on_leg(track, leg, time_s, step_s, count - done);
        if (run == 1)
            continue;
        const Fix *a = &track->fixes.at[leg], *b = a + 1;
        double share = step_s / (b->time_s - a->time_s);
        Point step = {share * (b->at.x - a->at.x), share * (b->at.y - a->at.y),
                      share * (b->at.z - a->at.z)};
        for (int i = 0; i < run; i++) {
            x[done + i] = at.x + i * step.x;
            y[done + i] = at.y + i * step.y;
            z[done + i] = at.z + i * step.z;
        }
    }
}

void track_sample(const Track *track, double first_s, double step_s, int count, double *x,
                  double *y, double *z) {
    sample_legs(track, first_s, step_s, count, x, y, z);
}

enum { OUTLINE_SAMPLES = 4096 };

/* Douglas and Peucker's method, comparing positions at the same time. Adds `last`. */
static bool simplify(Pool *pool, const Fix *first, const Fix *last, double tolerance_m,
                     Track *outline) {
    const Fix *farthest = NULL;
    double most_m = tolerance_m;
    for (const Fix *fix = first + 1; fix < last; fix++) {
        double off_m =
            point_distance(fix->at, point_between(first->at, last->at,
                                                  (double)(fix - first) / (double)(last - first)));
        farthest = off_m > most_m ? fix : farthest;
        most_m = greater(most_m, off_m);
    }
    if (!farthest)
        return PUSH(pool, outline->fixes, *last);
    return simplify(pool, first, farthest, tolerance_m, outline) &&
           simplify(pool, farthest, last, tolerance_m, outline);
}

bool track_outline(Pool *pool, const Track *track, double horizon_s, double tolerance_m,
                   Track *outline) {
    SCRATCH(scratch, pool->error);
    Fix *samples;
    int count = track->fixes.count > 1 ? OUTLINE_SAMPLES : 1, leg = 0;
    TRY(ALLOC(&scratch, samples, count + 1));
    for (int i = 0; i <= count; i++)
        samples[i] = (Fix){horizon_s * i / count, locate(track, horizon_s * i / count, &leg)};
    *outline = (Track){0};
    return PUSH(pool, outline->fixes, samples[0]) &&
           simplify(pool, samples, samples + count, tolerance_m, outline);
}

bool track_is_still(const Track *track) {
    for (int i = 1; i < track->fixes.count; i++)
        if (point_distance(track->fixes.at[0].at, track->fixes.at[i].at) > 0)
            return false;
    return true;
}

double track_top_speed(const Track *track, double from_s, double to_s) {
    double top_mps = 0;
    const Fix *from = track->fixes.at;
    for (int i = 1; i < track->fixes.count; i++) {
        const Fix *to = &track->fixes.at[i];
        if (to->time_s - from->time_s < 1 && i + 1 < track->fixes.count)
            continue;
        if (track->repeat ||
            (to->time_s + track->start_s > from_s && from->time_s + track->start_s < to_s))
            top_mps =
                greater(top_mps, point_distance(from->at, to->at) / (to->time_s - from->time_s));
        from = to;
    }
    return top_mps;
}
