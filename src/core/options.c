#include "core/options.h"

#include <stdio.h>
#include <string.h>

#include "core/limits.h"

typedef enum { WORD, COUNT, SPLIT, REAL, WHOLE_REAL, SHARE, PLACE, NAME, PATH, TILE_ADDRESS } Kind;

typedef struct OptionEntry {
    const char *name;
    size_t offset;
    OptionGroup group;
    Kind kind;
    double low, high;
    const char *const *words;
} OptionEntry;

static const char *const METHODS[] = {"auto",  "paper",  "spacetime", "aggregate",
                                      "brute", "direct", NULL};
static const char *const CAPACITIES[] = {"tight", "bound", "approx1", "approx2", NULL};
static const char *const POWERS[] = {"adaptive", "scheduled", NULL};
static const char *const OBJECTIVES[] = {"interference", "time", "volume", "energy", NULL};
static const char *const MINIMISED[] = {"peak", "all", NULL};
static const char *const LAYOUTS[] = {"paper", "city", NULL};
static const char *const PAIRS[] = {"ground", "any", NULL};
static const char *const ACCESSES[] = {"exclusive", "shared", NULL};
static const char *const AUTOPILOTS[] = {"ardupilot", "px4", NULL};
static const char *const VEHICLES[] = {"multirotor", "plane", "vtol", NULL};
static const char *const SWITCH[] = {"false", "true", NULL};

#define FIELD(name) #name, offsetof(Options, name)
#define PLAN_FIELD(name) #name, offsetof(PlanOptions, name)
static const OptionEntry ENTRIES[] = {
    {PLAN_FIELD(method), GROUP_PLAN, WORD, 0, 0, METHODS},
    {PLAN_FIELD(capacity), GROUP_PLAN, WORD, 0, 0, CAPACITIES},
    {PLAN_FIELD(power), GROUP_PLAN, WORD, 0, 0, POWERS},
    {PLAN_FIELD(objective), GROUP_PLAN, WORD, 0, 0, OBJECTIVES},
    {PLAN_FIELD(minimise), GROUP_PLAN, WORD, 0, 0, MINIMISED},
    {PLAN_FIELD(access), GROUP_PLAN, WORD, 0, 0, ACCESSES},
    {PLAN_FIELD(slot_s), GROUP_PLAN | GROUP_GENERATE, REAL, 1e-9, MAX_TIME_S, NULL},
    {PLAN_FIELD(split), GROUP_PLAN, SPLIT, 1, MAX_SPLIT, NULL},
    {PLAN_FIELD(partial), GROUP_PLAN, WORD, 0, 0, SWITCH},
    {PLAN_FIELD(exceed), GROUP_PLAN, REAL, 1e-6, 0.5, NULL},
    {PLAN_FIELD(confidence), GROUP_PLAN, REAL, 0.5, 0.999, NULL},
    {PLAN_FIELD(margin_db), GROUP_PLAN, REAL, 0, 100, NULL},
    {PLAN_FIELD(overhead), GROUP_PLAN, REAL, 0, 10, NULL},
    {PLAN_FIELD(limit_dbm), GROUP_PLAN, REAL, -300, 300, NULL},
    {PLAN_FIELD(align_s), GROUP_PLAN, REAL, 1e-6, MAX_TIME_S, NULL},
    {PLAN_FIELD(time_limit_s), GROUP_PLAN, REAL, 0, MAX_TIME_S, NULL},
    {PLAN_FIELD(backtracking), GROUP_PLAN, REAL, 0, 0.99, NULL},
    {PLAN_FIELD(start_seed), GROUP_PLAN, WHOLE_REAL, 0, 0x1p53, NULL},
    {FIELD(layout), GROUP_GENERATE, WORD, 0, 0, LAYOUTS},
    {FIELD(pairs), GROUP_GENERATE, WORD, 0, 0, PAIRS},
    {FIELD(drones), GROUP_GENERATE, COUNT, 0, MAX_NODES - 100, NULL},
    {FIELD(towers), GROUP_GENERATE, COUNT, 1, MAX_PROTECTED, NULL},
    {FIELD(transfers), GROUP_GENERATE, COUNT, 1, MAX_TRANSFERS, NULL},
    {FIELD(horizon_s), GROUP_GENERATE, REAL, 1e-6, MAX_TIME_S, NULL},
    {FIELD(size_mbit), GROUP_GENERATE, REAL, 1e-6, 1e12, NULL},
    {FIELD(side_m), GROUP_GENERATE, REAL, 10, 1e5, NULL},
    {FIELD(speed_mps), GROUP_TRACK, REAL, 0.01, 1000, NULL},
    {FIELD(climb_mps), GROUP_TRACK, REAL, 0.01, 1000, NULL},
    {FIELD(descent_mps), GROUP_TRACK, REAL, 0.01, 1000, NULL},
    {FIELD(accel_mps2), GROUP_TRACK, REAL, 0.01, 1e6, NULL},
    {FIELD(pause_s), GROUP_TRACK, REAL, 0, MAX_TIME_S, NULL},
    {FIELD(height_m), GROUP_TRACK | GROUP_FIT, REAL, 0, 1e5, NULL},
    {FIELD(ground_m), GROUP_TRACK, REAL, -1000, 9000, NULL},
    {FIELD(autopilot), GROUP_TRACK, WORD, 0, 0, AUTOPILOTS},
    {FIELD(vehicle), GROUP_TRACK, WORD, 0, 0, VEHICLES},
    {FIELD(node), GROUP_TRACK, NAME, 0, 0, NULL},
    {FIELD(params), GROUP_TRACK, PATH, 0, 0, NULL},
    {FIELD(transmitter), GROUP_FIT, PLACE, 0, 0, NULL},
    {FIELD(power_dbm), GROUP_FIT, REAL, -200, 200, NULL},
    {FIELD(carrier_ghz), GROUP_FIT, REAL, 0.01, 1000, NULL},
    {FIELD(floor_dbm), GROUP_FIT, REAL, -400, 200, NULL},
    {FIELD(cell), GROUP_FIT, NAME, 0, 0, NULL},
    {FIELD(seed), GROUP_OTHER, WHOLE_REAL, 0, 0x1p53, NULL},
    {FIELD(threads), GROUP_OTHER, COUNT, 1, 1024, NULL},
    {FIELD(runs), GROUP_OTHER, COUNT, 1, 1e6, NULL},
    {FIELD(quick), GROUP_OTHER, WORD, 0, 0, SWITCH},
    {FIELD(example), GROUP_OTHER, WORD, 0, 0, SWITCH},
    {FIELD(compare), GROUP_OTHER, WORD, 0, 0, SWITCH},
    {FIELD(tiles), GROUP_OTHER, TILE_ADDRESS, 0, 0, NULL},
    {FIELD(recount), GROUP_OTHER, WORD, 0, 0, SWITCH},
    {FIELD(lose_each), GROUP_OTHER, WORD, 0, 0, SWITCH},
    {FIELD(delay_each), GROUP_OTHER, PATH, 0, 0, NULL},
    {FIELD(gateways), GROUP_OTHER, PATH, 0, 0, NULL},
    {FIELD(shard), GROUP_OTHER, SHARE, 0, 0, NULL},
    {FIELD(worker), GROUP_OTHER, SHARE, 0, 0, NULL},
};

/* The options that concern a command: those of some groups, and others by name. */
static const struct {
    const char *name;
    int groups;
    const char *others;
} COMMANDS[] = {
    {"init", 0, "example"},
    {"plan", GROUP_PLAN, "threads"},
    {"replan", 0,
     "recount partial limit_dbm confidence margin_db overhead access split time_limit_s threads"},
    {"evaluate", 0,
     "split align_s power exceed margin_db overhead capacity slot_s time_limit_s threads"},
    {"simulate", 0, "runs seed threads"},
    {"audit", 0, "limit_dbm threads"},
    {"whatif", GROUP_PLAN, "lose_each delay_each gateways threads"},
    {"export", 0, "compare tiles threads"},
    {"channel", 0, "slot_s"},
    {"track", GROUP_TRACK, "horizon_s"},
    {"generate", GROUP_GENERATE, "seed"},
    {"sweep", 0, "shard threads"},
    {"reproduce", 0, "quick threads"},
    {"map fit", GROUP_FIT, ""},
};

static bool is_listed(const char *list, const char *name) {
    for (size_t size; (size = strcspn(list, " ")) > 0; list += size + (list[size] == ' '))
        if (strlen(name) == size && strncmp(list, name, size) == 0)
            return true;
    return false;
}

const char *option_name(const char *command, size_t index) {
    for (int c = 0; c < COUNT_OF(COMMANDS); c++) {
        if (strcmp(COMMANDS[c].name, command) != 0)
            continue;
        for (int i = 0; i < COUNT_OF(ENTRIES); i++) {
            bool concerns = (ENTRIES[i].group & COMMANDS[c].groups) ||
                            is_listed(COMMANDS[c].others, ENTRIES[i].name);
            if (concerns && index-- == 0)
                return ENTRIES[i].name;
        }
    }
    return NULL;
}

static bool holds_real(const OptionEntry *entry) {
    return entry->kind == REAL || entry->kind == WHOLE_REAL || entry->kind == PLACE;
}

static bool holds_text(const OptionEntry *entry) {
    return entry->kind == NAME || entry->kind == PATH || entry->kind == TILE_ADDRESS;
}

/* The option's value, or its first; NaN if it is unset, or text. `options` is an Options or, for
 * an entry of GROUP_PLAN, a PlanOptions. */
static double peek(const void *options, const OptionEntry *entry) {
    const void *field = (const char *)options + entry->offset;
    if (holds_text(entry))
        return NAN;
    if (holds_real(entry))
        return *(const double *)field;
    return *(const int *)field < 0 ? NAN : (double)*(const int *)field;
}

static void poke(void *options, const OptionEntry *entry, double value) {
    void *field = (char *)options + entry->offset;
    if (holds_text(entry))
        *(char *)field = '\0';
    else if (holds_real(entry))
        *(double *)field = value;
    else
        *(int *)field = isnan(value) ? -1 : (int)value;
}

Options options_unset(void) {
    Options options = {0};
    for (int i = 0; i < COUNT_OF(ENTRIES); i++)
        poke(&options, &ENTRIES[i], NAN);
    return options;
}

static const OptionEntry *find(const char *name) {
    char key[32];
    snprintf(key, sizeof key, "%s", name);
    for (char *hyphen; (hyphen = strchr(key, '-'));)
        *hyphen = '_';
    for (int i = 0; i < COUNT_OF(ENTRIES); i++)
        if (strcmp(ENTRIES[i].name, key) == 0)
            return &ENTRIES[i];
    return NULL;
}

int option_group(const char *name) {
    const OptionEntry *entry = find(name);
    return entry ? (int)entry->group : 0;
}

bool option_is_whole(const char *name) {
    const OptionEntry *entry = find(name);
    return entry && entry->kind != REAL;
}

/* Reads exactly `count` numbers with `separator` between them. */
static bool parse_list(const char *value, char separator, int count, double *numbers) {
    for (int i = 0; i < count; i++) {
        char item[64];
        value += strspn(value, " ");
        const char *end = i + 1 < count ? strchr(value, separator) : value + strlen(value);
        if (!end || end - value >= (long)sizeof item)
            return false;
        snprintf(item, sizeof item, "%.*s", (int)(end - value), value);
        TRY(parse_number(item, &numbers[i]));
        value = end + 1;
    }
    return true;
}

static bool parse_value(Options *options, const OptionEntry *entry, const char *value,
                        Error *error) {
    void *field = (char *)options + entry->offset;
    double n[3];
    if (!value) {
        poke(options, entry, NAN);
        return true;
    }
    if (entry->kind == WORD)
        return word_choose(entry->words, value, field, error);
    if (entry->kind == NAME) {
        if (!*value || strlen(value) >= NAME_BYTES)
            return BAD_INPUT(error, "must be a name of 1 to %d bytes", NAME_BYTES - 1);
        snprintf(field, NAME_BYTES, "%s", value);
    } else if (entry->kind == PATH) {
        if (!*value || strlen(value) >= PATH_BYTES)
            return BAD_INPUT(error, "must have 1 to %d bytes", PATH_BYTES - 1);
        snprintf(field, PATH_BYTES, "%s", value);
    } else if (entry->kind == TILE_ADDRESS) {
        TRY(tile_address_check(value, error));
        snprintf(field, TILE_ADDRESS_BYTES, "%s", value);
    } else if (entry->kind == SHARE) {
        if (!parse_list(value, '/', 2, n) || n[0] != floor(n[0]) || n[1] != floor(n[1]) ||
            n[0] < 0 || n[0] >= n[1] || n[1] > 1e6)
            return BAD_INPUT(error, "\"%.100s\" is not I/N with I from 0 to N - 1", value);
        *(Share *)field = (Share){(int)n[0], (int)n[1]};
    } else if (entry->kind == PLACE) {
        if (!parse_list(value, ',', 3, n) || fabs(n[0]) > 90 || fabs(n[1]) > 180 ||
            fabs(n[2]) > 1e5)
            return BAD_INPUT(error, "\"%.100s\" is not LAT,LON,HEIGHT in degrees and metres",
                             value);
        memcpy(field, n, sizeof n);
    } else if (entry->kind == SPLIT && strcmp(value, "stream") == 0) {
        poke(options, entry, SPLIT_STREAM);
    } else {
        bool whole = entry->kind != REAL;
        if (!parse_number(value, n) || n[0] < entry->low || n[0] > entry->high ||
            (whole && n[0] != floor(n[0])))
            return BAD_INPUT(error, "\"%.100s\" is not %sa %snumber from %.16g to %.16g", value,
                             entry->kind == SPLIT ? "\"stream\" or " : "", whole ? "whole " : "",
                             entry->low, entry->high);
        poke(options, entry, n[0]);
    }
    return true;
}

bool options_set(Options *options, int groups, const char *name, const char *value, Error *error) {
    const OptionEntry *entry = find(name);
    if (entry && (entry->group & groups))
        return parse_value(options, entry, value, error) || FAILED_AT(error, "%s", name);
    Suggestion suggestion = {.word = name};
    for (int i = 0; i < COUNT_OF(ENTRIES); i++)
        if (ENTRIES[i].group & groups)
            suggestion_offer(&suggestion, ENTRIES[i].name);
    if (suggestion.best)
        return BAD_INPUT(error, "unknown option \"%.100s\"; did you mean \"%s\"?", name,
                         suggestion.best);
    return BAD_INPUT(error, "unknown option \"%.100s\"", name);
}

void options_overlay(PlanOptions *target, const PlanOptions *source) {
    for (int i = 0; i < COUNT_OF(ENTRIES); i++) {
        const OptionEntry *entry = &ENTRIES[i];
        if ((entry->group & GROUP_PLAN) && !isnan(peek(source, entry)))
            poke(target, entry, peek(source, entry));
    }
}

void options_complete(PlanOptions *options) {
    if (options->access == ACCESS_SHARED && options->power < 0)
        options->power = POWER_SCHEDULED;
    int *words[] = {&options->method, &options->capacity, &options->power, &options->objective};
    for (int i = 0; i < COUNT_OF(words); i++)
        if (*words[i] < 0)
            *words[i] = 0;
    if (options->power == POWER_SCHEDULED && isnan(options->exceed))
        options->exceed = 0.01;
}

const char *option_word(const PlanOptions *options, const char *name) {
    const OptionEntry *entry = find(name);
    return entry->words[(int)peek(options, entry)];
}

static const char *word_of(const OptionEntry *entry, double value) {
    return entry->kind == WORD                             ? entry->words[(int)value]
           : entry->kind == SPLIT && value == SPLIT_STREAM ? "stream"
                                                           : NULL;
}

static Digits value_text(const OptionEntry *entry, double value) {
    Digits text = {""};
    if (isnan(value))
        return text;
    const char *word = word_of(entry, value);
    if (!word)
        return digits_exact(value);
    snprintf(text.text, sizeof text.text, "%s", word);
    return text;
}

Digits option_text(const Options *options, const char *name) {
    const OptionEntry *entry = find(name);
    return value_text(entry, peek(options, entry));
}

void options_write(const PlanOptions *options, Text *json) {
    const char *lead = "{";
    for (int i = 0; i < COUNT_OF(ENTRIES); i++) {
        const OptionEntry *entry = &ENTRIES[i];
        if (!(entry->group & GROUP_PLAN))
            continue;
        double value = peek(options, entry);
        if (isnan(value))
            continue;
        const char *quote = word_of(entry, value) && entry->words != SWITCH ? "\"" : "";
        text_add(json, "%s\"%s\": %s%s%s", lead, entry->name, quote, value_text(entry, value).text,
                 quote);
        lead = ", ";
    }
    text_put(json, *lead == '{' ? "{}" : "}");
}
