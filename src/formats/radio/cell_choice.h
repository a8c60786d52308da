/* Picks one transmitter from logs that hear several. */
#ifndef SKF_FORMATS_CELL_CHOICE_H
#define SKF_FORMATS_CELL_CHOICE_H

#include "core/text.h"
#include "radiomap/readings.h"

/* What a row says of its cell. Any of these may be empty. */
typedef struct CellRow {
    const char *pci, *id, *station, *channel, *serving;
} CellRow;

/* One transmitter on one channel. */
typedef struct HeardCell {
    char name[64], channel[16];
    uint64_t hash;
    bool wanted;
    int readings, serving, strongest; /* rows; those marked as serving; places where it is best */
} HeardCell;

typedef struct CellChoice {
    Pool *pool;
    const char *wanted; /* "" leaves the choice open */
    VEC(HeardCell) cells;
    Reading best; /* at the place of the last row */
    int best_cell;
} CellChoice;

CellChoice cell_choice_start(Pool *pool, const char *wanted);

/* Counts a reading, and gives its cell's number. */
bool cell_choice_add(CellChoice *choice, const CellRow *row, const Reading *reading, int *cell);

/* Of the wanted cells, the one that serves most often, or else is the strongest most often. -1 if
 * no log names its cells. */
bool cell_choice_make(const CellChoice *choice, Notes *notes, int *cell);

#endif
