/* CSV as people save it. Columns are matched by name in any letter case, with their units;
 * separators, title rows, a row of units, blank rows and decimal commas are worked out from the
 * file. */
#ifndef SKF_FORMATS_TABLE_H
#define SKF_FORMATS_TABLE_H

#include "formats/text/heading.h"
#include "formats/text/source.h"

enum { MOST_COLUMNS = 56 };
#define NEED(column) (1ULL << (column))

typedef struct Layout {
    const Column *columns;
    int count;
    uint64_t needs[2];          /* the header has every column of one of these sets */
    const char *needs_in_words; /* for the message when it does not */
    const char *implied_header; /* for a file that has none; comma-separated */
    uint64_t may_repeat;        /* columns of which the first counts if they stand twice */
    /* For headings that a list of names cannot describe; it stands in for heading_match. */
    int (*match)(const char *heading, int column, double *scale);
} Layout;

typedef struct Table {
    Source *source;
    const Layout *layout;
    char separator, decimal; /* the decimal mark is 0 until the file shows it */
    int header_line, header_fields;
    int units_line;             /* a row of units under the header; or 0 */
    int field_of[MOST_COLUMNS]; /* -1 if the column is absent */
    int rank[MOST_COLUMNS];     /* which of its names matched */
    double scale[MOST_COLUMNS]; /* to metres, seconds or m/s; 0 if the heading has no unit */
    char heading[MOST_COLUMNS][64];
    char found[HEADING_LIST_BYTES],
        unused[HEADING_LIST_BYTES]; /* all headings, and the others, for messages */
    long line, rows;
    /* Private: the current row. */
    Text cells;
    Ints starts;
} Table;

/* Finds the header among the first lines, without consuming any. Bad input if there is none,
 * or if it lacks a column that is needed. */
bool table_open(Source *source, const Layout *layout, Table *table);

/* Streams the rows. A failure is located at its line. */
typedef bool (*RowReader)(void *context, Table *table);
bool table_read(Table *table, RowReader reader, void *context);

#define TABLE_FAIL(table, ...) SOURCE_FAIL((table)->source, __VA_ARGS__)

static inline bool table_has(const Table *table, int column) {
    return table->field_of[column] >= 0;
}

/* Treats a column as absent from now on, and lists it as unused. */
void table_leave_out(Table *table, int column);

/* Refuses the table for lack of a column, which is named beside the headings that were found. */
bool table_lacks(const Table *table, const char *name);

/* "" for an empty cell or an absent column. */
const char *table_text(const Table *table, int column);

/* The same by its place in the row, whether or not it is a column of the layout. */
const char *table_field(const Table *table, int field);

/* In the base unit, which the cell may name, as in "98 ft". NaN for an empty cell, or one that says
 * that it has no value. */
bool table_number(Table *table, int column, double *value);
bool table_require(Table *table, int column, double *value);

/* Such as 48°12'30.5"N, 48-12-30.5N or W 93.64. NaN if it is nothing of the kind. */
double parse_degrees(const char *text);

/* "-inf" and its other spellings give -1, "inf" gives 1, and anything else 0. */
int table_infinity(const Table *table, int column);

#endif
