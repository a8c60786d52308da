/* Works out the units and axes that a CSV log's headings leave open, from all its rows at once. */
#ifndef SKF_FORMATS_FLIGHT_CSV_UNITS_H
#define SKF_FORMATS_FLIGHT_CSV_UNITS_H

#include "formats/flight/logbook.h"
#include "formats/text/table.h"

typedef struct CsvRows {
    const Table *table;
    VEC(LogEntry) entries;
    bool geographic;
    int height_column;
    bool bare_clock, bare_heights; /* they are numbers, with no unit in the heading or the cells */
} CsvRows;

/* Brings the entries to seconds, degrees, and metres east, north and up. What is assumed gets a
 * note. `clock_unit_s` is what the times were multiplied by. */
bool settle_csv_units(CsvRows *rows, double *clock_unit_s);

#endif
