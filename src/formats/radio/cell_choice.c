#include "formats/radio/cell_choice.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MOST_CELLS = 5000, LISTED_CELLS = 8 };

CellChoice cell_choice_start(Pool *pool, const char *wanted) {
    return (CellChoice){.pool = pool, .wanted = wanted, .best_cell = -1};
}

/* The length of an id without the ".0" that tools add to whole numbers in a column with gaps. */
static int id_length(const char *id) {
    size_t digits = strspn(id, "0123456789");
    return (int)(digits && strcmp(id + digits, ".0") == 0 ? digits : strlen(id));
}

static bool is_same_id(const char *a, const char *b) {
    return id_length(a) == id_length(b) && strncasecmp(a, b, (size_t)id_length(a)) == 0;
}

/* The physical id is best, since neighbours have no other. A cell id may only count the sectors of
 * one station. */
static HeardCell cell_of(const CellRow *row) {
    HeardCell cell = {0};
    const char *id = *row->pci ? row->pci : row->id, *station = *row->pci ? "" : row->station;
    snprintf(cell.name, sizeof cell.name, "%.*s%s%.*s", id_length(station), station,
             *station ? "-" : "", id_length(id), id);
    snprintf(cell.channel, sizeof cell.channel, "%.*s", id_length(row->channel), row->channel);
    cell.hash = hash_text(hash_text(0, cell.name), cell.channel);
    return cell;
}

static void count_strongest(CellChoice *choice, const Reading *reading, int cell) {
    bool same_place = choice->best_cell >= 0 && point_distance(choice->best.at, reading->at) == 0;
    if (same_place && reading->gain_db <= choice->best.gain_db)
        return;
    if (same_place)
        choice->cells.at[choice->best_cell].strongest--;
    choice->cells.at[cell].strongest++;
    choice->best = *reading;
    choice->best_cell = cell;
}

bool cell_choice_add(CellChoice *choice, const CellRow *row, const Reading *reading, int *cell) {
    static const char *const YES[] = {"true", "1", "yes", "y", "serving", NULL};
    HeardCell named = cell_of(row);
    *cell = 0;
    while (*cell < choice->cells.count && choice->cells.at[*cell].hash != named.hash)
        ++*cell;
    if (*cell == MOST_CELLS)
        return BAD_INPUT(choice->pool->error, "there are more cells than the limit of %d",
                         MOST_CELLS);
    if (*cell == choice->cells.count)
        TRY(PUSH(choice->pool, choice->cells, named));
    HeardCell *heard = &choice->cells.at[*cell];
    heard->wanted |= !*choice->wanted || is_same_id(choice->wanted, heard->name) ||
                     is_same_id(choice->wanted, row->id);
    heard->readings++;
    heard->serving += is_one_of(row->serving, YES);
    count_strongest(choice, reading, *cell);
    return true;
}

static bool is_better(const HeardCell *a, const HeardCell *b) {
    if (a->serving != b->serving)
        return a->serving > b->serving;
    if (a->strongest != b->strongest)
        return a->strongest > b->strongest;
    return a->readings > b->readings;
}

static void describe(Text *text, const HeardCell *cell) {
    text_add(text, "%s%s%s (%d readings)", *cell->name ? cell->name : "one without an id",
             *cell->channel ? " on channel " : "", cell->channel, cell->readings);
}

static void list_others(Text *text, const CellChoice *choice, int chosen) {
    int listed = 0, others = choice->cells.count - (chosen >= 0);
    for (int i = 0; i < choice->cells.count && listed < LISTED_CELLS; i++) {
        if (i == chosen)
            continue;
        text_put(text, listed++ ? ", " : "");
        describe(text, &choice->cells.at[i]);
    }
    if (listed < others)
        text_add(text, " and %d more", others - listed);
}

bool cell_choice_make(const CellChoice *choice, Notes *notes, int *cell) {
    SCRATCH(scratch, choice->pool->error);
    Text chosen = {.pool = &scratch}, others = {.pool = &scratch};
    const HeardCell *cells = choice->cells.at;
    *cell = -1;
    for (int i = 0; i < choice->cells.count; i++)
        if (cells[i].wanted && (*cell < 0 || is_better(&cells[i], &cells[*cell])))
            *cell = i;
    if (*choice->wanted && !choice->cells.count)
        return BAD_INPUT(scratch.error,
                         "--cell is given, but no column is named pci, cell_id or bssid");
    list_others(&others, choice, *cell);
    TRY(text_done(&others));
    if (*choice->wanted && *cell < 0)
        return BAD_INPUT(scratch.error, "no reading is of cell \"%s\"; there are %s",
                         choice->wanted, others.at);
    if (choice->cells.count < 2)
        return true;
    describe(&chosen, &cells[*cell]);
    TRY(text_done(&chosen));
    if (*choice->wanted)
        return note(notes, "only cell %s is fitted; left out: %s", chosen.at, others.at);
    return note(notes,
                "several cells are heard, so only cell %s is fitted, which %s most often; pick "
                "another with --cell: %s",
                chosen.at, cells[*cell].serving ? "serves" : "is the strongest", others.at);
}
