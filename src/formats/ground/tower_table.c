/* Tower lists in CSV. */
#include "formats/ground/tower_list.h"
#include "formats/text/columns.h"
#include "formats/text/escape.h"

static const Layout LAYOUT = {TOWER_COLUMNS,
                              TOWER_COLUMN_COUNT,
                              {NEED(TOWER_LAT) | NEED(TOWER_LON), NEED(TOWER_X) | NEED(TOWER_Y)},
                              "lat and lon (or x and y)",
                              .may_repeat =
                                  NEED(TOWER_NAME) | NEED(TOWER_CELL) | NEED(TOWER_COUNTRY)};

typedef struct Reader {
    TowerList list;
    int id_column, height_column;
    bool geographic;
} Reader;

static bool read_row(void *context, Table *table) {
    Reader *reader = context;
    TowerRow row = {csv_field_text(table_text(table, reader->id_column)),
                    reader->id_column == TOWER_ID, reader->geographic};
    TRY(table_require(table, row.geographic ? TOWER_LON : TOWER_X, &row.x) &&
        table_require(table, row.geographic ? TOWER_LAT : TOWER_Y, &row.y));
    for (int c = TOWER_HEIGHT; c < TOWER_COLUMN_COUNT; c++) {
        row.value[c] = NAN;
        if (c != TOWER_AZIMUTH || !says_omnidirectional(table_text(table, c)))
            TRY(table_number(table, c == TOWER_HEIGHT ? reader->height_column : c, &row.value[c]));
    }
    return tower_list_add(&reader->list, &row);
}

/* OpenCelliD and its kin give cells and positions. An operator's own list has more. */
static bool lists_bare_cells(const Table *table) {
    for (int c = TOWER_HEIGHT; c < TOWER_COLUMN_COUNT; c++)
        if (table_has(table, c))
            return false;
    return table_has(table, TOWER_COUNTRY) && table_has(table, TOWER_CELL) &&
           table_has(table, TOWER_LAT) && table_has(table, TOWER_LON) &&
           !table_has(table, TOWER_SITE_ID);
}

/* The first of a range of columns that the table has. The others are left out. */
static int choose_column(Table *table, int first, int last) {
    int chosen = first;
    while (chosen < last && !table_has(table, chosen))
        chosen++;
    for (int c = chosen + 1; c <= last; c++)
        table_leave_out(table, c);
    return chosen;
}

bool read_tower_table(Placing *placing, const TowerFile *file, Source *source) {
    Table table;
    TRY(table_open(source, &LAYOUT, &table));
    if (lists_bare_cells(&table))
        return read_opencellid(placing, file, source);
    Reader reader = {.id_column = choose_column(&table, TOWER_ID, TOWER_CELL),
                     .height_column =
                         table_has(&table, TOWER_HEIGHT) ? TOWER_HEIGHT : TOWER_ALTITUDE,
                     .geographic = table_has(&table, TOWER_LAT) && table_has(&table, TOWER_LON)};
    table_leave_out(&table, TOWER_COUNTRY);
    table_leave_out(&table, reader.geographic ? TOWER_X : TOWER_LON);
    table_leave_out(&table, reader.geographic ? TOWER_Y : TOWER_LAT);
    if (reader.height_column == TOWER_HEIGHT)
        table_leave_out(&table, TOWER_ALTITUDE);
    TRY(tower_list_start(placing, file, source, &reader.list) &&
        table_read(&table, read_row, &reader));
    if (table_has(&table, reader.height_column) &&
        may_be_sea_level(table.heading[reader.height_column]))
        TRY(note(source->notes, "%s: altitudes are taken as heights above the ground",
                 source->name));
    return tower_list_finish(&reader.list, table.unused);
}
