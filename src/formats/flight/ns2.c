/* ns-2 mobility traces. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/flight/readers.h"
#include "formats/text/marks.h"

#define FARTHEST_M 1e8

enum { SET_X, SET_Y, SET_Z, SET_DESTINATION };

typedef struct Order {
    double time_s; /* -1 for a starting position */
    int node, kind, line;
    double value; /* a coordinate, or the speed towards `goal` */
    Point goal;   /* z is NaN for a move that keeps the height */
} Order;
typedef VEC(Order) Orders;

static char *next_word(char **cursor) {
    char *word = "";
    while (!*word && *cursor)
        word = strsep(cursor, " \t\";");
    return word;
}

static bool read_number(char *word, double limit, double *value, Error *error) {
    with_decimal_point(word);
    return (parse_number(word, value) && fabs(*value) <= limit) ||
           BAD_INPUT(error, "\"%.40s\" is not a number within %g", word, limit);
}

/* "x y speed", or "x y z speed" as converters of three-dimensional traces write it. */
static bool read_destination(char *cursor, Order *order, Error *error) {
    double numbers[4];
    int count = 0;
    for (char *word; *(word = next_word(&cursor)) && *word != '#'; count++) {
        if (count == COUNT_OF(numbers))
            return BAD_INPUT(error, "setdest has more than four numbers");
        TRY(read_number(word, FARTHEST_M, &numbers[count], error));
    }
    if (count < 3)
        return BAD_INPUT(error, "setdest needs x, y and a speed");
    order->goal = (Point){numbers[0], numbers[1], count == 4 ? numbers[2] : NAN};
    order->value = numbers[count - 1];
    return true;
}

static bool read_line(Pool *pool, char *cursor, int line, Orders *orders) {
    Order order = {.time_s = -1, .line = line};
    char *word = next_word(&cursor), *end;
    if (strncasecmp(word, "$ns", 3) == 0) {
        next_word(&cursor); /* "at" */
        TRY(read_number(next_word(&cursor), MAX_TIME_S, &order.time_s, pool->error));
        if (order.time_s < 0)
            return BAD_INPUT(pool->error, "the time is negative");
        word = next_word(&cursor);
    }
    if (!*word || *word == '#' || strncasecmp(word, "$god", 4) == 0 || strcasecmp(word, "set") == 0)
        return true;
    long node = strncasecmp(word, "$node_(", 7) == 0 ? strtol(word + 7, &end, 10) : -1;
    if (node < 0 || node > 1000000000 || *end != ')')
        return BAD_INPUT(pool->error, "expected $node_(N), but found \"%.40s\"", word);
    order.node = (int)node;
    word = next_word(&cursor);
    const char *axis = strcasecmp(word, "set") == 0 ? next_word(&cursor) : "", *axes = "XYZxyz";
    if (*axis && strchr(axes, *axis) && strcmp(axis + 1, "_") == 0)
        order.kind = (int)(strchr(axes, *axis) - axes) % 3;
    else if (strcasecmp(word, "setdest") == 0)
        order.kind = SET_DESTINATION;
    else
        return BAD_INPUT(pool->error, "expected setdest, or set X_, Y_ or Z_");
    if (order.kind == SET_DESTINATION)
        TRY(read_destination(cursor, &order, pool->error));
    else
        TRY(read_number(next_word(&cursor), FARTHEST_M, &order.value, pool->error));
    return PUSH(pool, *orders, order);
}

static int compare_orders(const void *left, const void *right) {
    const Order *a = left, *b = right;
    return a->time_s != b->time_s ? ORDER(a->time_s, b->time_s) : ORDER(a->line, b->line);
}

static bool keep_one_node(Orders *orders, const char *name, Error *error) {
    double wanted = -1;
    if (*name && !(parse_number(name, &wanted) && wanted >= 0))
        return BAD_INPUT(error, "node: \"%s\" is not a number, as the nodes of an ns-2 file are",
                         name);
    int low = INT32_MAX, high = -1, kept = 0;
    for (int i = 0; i < orders->count; i++) {
        low = imin(low, orders->at[i].node);
        high = imax(high, orders->at[i].node);
        if (wanted < 0 || orders->at[i].node == wanted)
            orders->at[kept++] = orders->at[i];
    }
    if (high < 0)
        return BAD_INPUT(error, "the file moves no node");
    if (!kept || (wanted < 0 && low != high))
        return BAD_INPUT(
            error, "the file holds nodes %d to %d; choose one of them with \"node\" or --node", low,
            high);
    orders->count = kept;
    SORT(*orders, compare_orders);
    return true;
}

/* A new order interrupts the move that is under way. */
static bool obey(Pool *pool, const Order *order, Track *track) {
    double time_s = greater(0, order->time_s);
    Point at = track_at(track, time_s);
    while (track->fixes.count > 1 && LAST(track->fixes).time_s > time_s)
        track->fixes.count--;
    TRY(track_append(pool, track, time_s, at));
    Point next = at;
    if (order->kind != SET_DESTINATION) {
        *(order->kind == SET_X ? &next.x : order->kind == SET_Y ? &next.y : &next.z) = order->value;
        if (time_s > 0 && track->fixes.count > 1) { /* a jump, over the millisecond before */
            LAST(track->fixes).time_s = greater(
                time_s - 1e-3, (time_s + track->fixes.at[track->fixes.count - 2].time_s) / 2);
        }
        return track_append(pool, track, time_s, next);
    }
    next = (Point){order->goal.x, order->goal.y, given_or(order->goal.z, at.z)};
    return !(order->value > 1e-9) ||
           track_append(pool, track, time_s + point_distance(at, next) / order->value, next);
}

bool read_ns2(Source *source, const Options *options, FlightFile *file) {
    Pool *pool = source->text.pool;
    Orders orders = {0};
    TRY(source_finish(source));
    char *cursor = source->text.at;
    for (int line = 1; *cursor; line++)
        if (!read_line(pool, trim(next_line(&cursor)), line, &orders))
            return FAILED_AT(pool->error, "line %d", line);
    file->holds = HOLDS_TRACK;
    file->chose_node = true;
    TRY(keep_one_node(&orders, options->node, pool->error) &&
        track_append(pool, &file->track, 0, (Point){0}));
    for (int i = 0; i < orders.count; i++)
        TRY(obey(pool, &orders.at[i], &file->track));
    return true;
}
