#include "scenario/strays.h"

#include "core/units.h"

#define JITTER_M 5.0 /* between two good fixes of a receiver that stands still */
#define WORST_FIX_M 25.0
#define HARDEST_TURN_MPS2 20.0
enum { LONGEST_RUN = 5 };

static Point velocity(const Fix *from) {
    double time_s = from[1].time_s - from->time_s;
    return (Point){(from[1].at.x - from->at.x) / time_s, (from[1].at.y - from->at.y) / time_s,
                   (from[1].at.z - from->at.z) / time_s};
}

static bool bounces(const Fix *fix) {
    if (point_distance(fix[-1].at, fix->at) < JITTER_M ||
        point_distance(fix->at, fix[1].at) < JITTER_M)
        return false;
    Point in = velocity(fix - 1), out = velocity(fix);
    double time_s = (fix[1].time_s - fix[-1].time_s) / 2;
    return point_dot(in, out) < 0 && point_distance(in, out) > HARDEST_TURN_MPS2 * time_s;
}

bool track_zigzags(const Track *track) {
    int count = 0, fixes = track->fixes.count;
    for (int i = 1; i + 1 < fixes; i++)
        count += bounces(&track->fixes.at[i]);
    /* One stray fix makes up to three bounces, so a few prove something only in a short log. */
    return (count > 3 && 2 * count > fixes) || (count > 6 && 5 * count > fixes);
}

static bool reaches(const Fix *from, const Fix *to) {
    double time_s = to->time_s - from->time_s;
    return hypot(to->at.x - from->at.x, to->at.y - from->at.y) <=
               WORST_FIX_M + FASTEST_MPS * time_s &&
           fabs(to->at.z - from->at.z) <= WORST_FIX_M + STEEPEST_MPS * time_s;
}

/* The length of the run that leaps away from `good` at `first`, and then leaps back; or 0. */
static int stray_run(const Fix *good, const Fix *first, const Fix *last) {
    if (reaches(good, first))
        return 0;
    for (int length = 1; length <= LONGEST_RUN && first + length <= last; length++)
        if (reaches(good, first + length) && !reaches(first + length - 1, first + length))
            return length;
    return 0;
}

/* A run at either end has no leap back, so it is stray only if the rest is long and sound. The node
 * stands at the nearest good fix instead, which keeps the log's start and end. */
static int mend_ends(Track *track, double *first_s) {
    Fix *fixes = track->fixes.at;
    int count = track->fixes.count, longest = imin(LONGEST_RUN, count / 10), head = 0, tail = 0;
    for (int i = 1; i < count; i++) {
        if (reaches(&fixes[i - 1], &fixes[i]))
            continue;
        if (i <= longest)
            head = i;
        else if (count - i <= longest)
            tail = imax(tail, count - i);
        else
            return 0;
    }
    for (int i = 0; i < head; i++)
        fixes[i].at = fixes[head].at;
    for (int i = count - tail; i < count; i++)
        fixes[i].at = fixes[count - tail - 1].at;
    if (head || tail)
        *first_s = lesser(*first_s, fixes[head ? 0 : count - tail].time_s);
    return head + tail;
}

int drop_strays(Track *track, double *first_s) {
    Fix *fixes = track->fixes.at;
    int count = track->fixes.count, kept = 1;
    *first_s = INFINITY;
    for (int i = 1; i < count; i++) {
        int run = stray_run(&fixes[kept - 1], &fixes[i], &fixes[count - 1]);
        if (run)
            *first_s = lesser(*first_s, fixes[i].time_s);
        i += run;
        fixes[kept++] = fixes[i];
    }
    track->fixes.count = kept;
    return count - kept + mend_ends(track, first_s);
}
