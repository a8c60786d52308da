/* Tower lists in CSV. */
#include <ctype.h>
#include <strings.h>

#include "formats/ground/tower_position.h"
#include "formats/text/columns.h"
#include "formats/text/escape.h"

#define MAY_REPEAT                                                                                 \
    (NEED(TOWER_NAME) | NEED(TOWER_CELL) | NEED(TOWER_COUNTRY) | NEED(TOWER_PAIR) |                \
     NEED(TOWER_STRAY_PART) | NEED(TOWER_PATTERN) | ~(NEED(TOWER_NOISE_FIGURE) - 1))

static const Layout LAYOUT = {TOWER_COLUMNS,
                              TOWER_COLUMN_COUNT,
                              {NEED(TOWER_LAT) | NEED(TOWER_LON), NEED(TOWER_X) | NEED(TOWER_Y)},
                              "lat and lon (or x and y)",
                              .may_repeat = MAY_REPEAT,
                              .match = tower_heading_match};

/* A "location" is as often an address, so it counts only where nothing else gives the position. */
static const Layout PAIR_LAYOUT = {
    TOWER_COLUMNS, TOWER_COLUMN_COUNT,       {NEED(TOWER_PAIR)},
    "lat_lon",     .may_repeat = MAY_REPEAT, .match = tower_heading_match};

typedef struct TowerTableReader {
    TowerList list;
    int id_column, height_column;
    bool geographic;
} TowerTableReader;

/* Text below the table: a sentence alone in its row, or what follows a mark such as "*". */
static bool is_footnote(const Table *table) {
    enum { FEWEST_WORDS = 5 };
    static const char *const MARKS[] = {"*", "†", "‡", "¹", "²", "(1)", "[1]", "note", "source"};
    static const int POSITIONS[] = {TOWER_LAT, TOWER_LON, TOWER_PAIR, TOWER_X, TOWER_Y};
    int field = 0, filled = 0;
    while (!*table_field(table, field)) /* no row is blank */
        field++;
    for (int i = field; i < table->header_fields; i++)
        filled += *table_field(table, i) != '\0';
    for (int i = 0; i < COUNT_OF(POSITIONS); i++)
        if (table->field_of[POSITIONS[i]] != field &&
            strpbrk(table_text(table, POSITIONS[i]), "0123456789"))
            return false;
    const char *text = table_field(table, field);
    for (int i = 0; i < COUNT_OF(MARKS); i++)
        if (strncasecmp(text, MARKS[i], strlen(MARKS[i])) == 0)
            return true;
    int words = 1;
    for (const char *at = text; (at = strchr(at, ' ')); at++)
        words += isalpha((unsigned char)at[1]) && isalpha((unsigned char)at[2]);
    return filled == 1 && words >= FEWEST_WORDS;
}

static bool read_position(Table *table, TowerRow *row) {
    if (!row->geographic)
        return table_require(table, TOWER_X, &row->x) && table_require(table, TOWER_Y, &row->y);
    LatLon place;
    TRY(read_tower_position(table, &place));
    row->x = place.lon;
    row->y = place.lat;
    return true;
}

static bool read_azimuths(Table *table, TowerRow *row) {
    const char *text = table_text(table, TOWER_AZIMUTH);
    bool decimal_comma = table->decimal == ',' || (!table->decimal && table->separator == ';');
    if (lists_azimuths(text, decimal_comma))
        row->azimuths = text;
    else
        TRY(table_number(table, TOWER_AZIMUTH, &row->value[TOWER_AZIMUTH]));
    if (row->azimuths || !lists_azimuths(text, false))
        return true;
    return source_note(table->source,
                       "column \"%s\": its commas are taken as decimal marks; between two sectors, "
                       "write a slash",
                       table->heading[TOWER_AZIMUTH]);
}

static bool read_registry_cell(Table *table, int column, TowerRow *row) {
    const char *text = table_text(table, column);
    if (!table_number(table, column, &row->value[column])) {
        row->value[column] = INFINITY;
        return table->cells.pool->error->code == SKF_BAD_INPUT;
    }
    row->bare_frequency |= column >= TOWER_CARRIER && !isnan(row->value[column]) &&
                           table->scale[column] == 0 && !strpbrk(text, "zZ");
    return true;
}

static bool read_row(void *context, Table *table) {
    TowerTableReader *reader = context;
    if (is_footnote(table))
        return source_note(table->source, "line %ld is taken as a footnote", table->line);
    TowerRow row = {csv_field_text(table_text(table, reader->id_column)),
                    reader->id_column == TOWER_ID, reader->geographic};
    TRY(read_position(table, &row));
    row.active = table_text(table, TOWER_ACTIVE);
    for (int c = TOWER_PATTERN; c <= TOWER_DIRECTIONAL; c++)
        row.omnidirectional |= says_omnidirectional(c, table_text(table, c));
    for (int c = TOWER_HEIGHT; c < TOWER_COLUMN_COUNT; c++) {
        const char *text = table_text(table, c);
        row.value[c] = NAN;
        if ((c == TOWER_AZIMUTH || c == TOWER_BEAMWIDTH) && says_omnidirectional(c, text))
            row.omnidirectional = true;
        else if (c == TOWER_AZIMUTH)
            TRY(read_azimuths(table, &row));
        else if (is_registry_column(c))
            TRY(read_registry_cell(table, c, &row));
        else
            TRY(table_number(table, c == TOWER_HEIGHT ? reader->height_column : c, &row.value[c]));
    }
    return tower_list_add(&reader->list, row);
}

/* OpenCelliD and its kin give cells and positions. An operator's own list has more. */
static bool lists_bare_cells(const Table *table) {
    for (int c = TOWER_HEIGHT; !is_registry_column(c); c++)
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

static bool open_table(Source *source, Table *table) {
    Error *error = source->text.pool->error;
    if (table_open(source, &LAYOUT, table)) {
        table_leave_out(table, TOWER_PAIR);
        return true;
    }
    Error first = *error;
    TRY(first.code == SKF_BAD_INPUT);
    bool opened = table_open(source, &PAIR_LAYOUT, table);
    if (opened && !table_has(table, TOWER_LAT) && !table_has(table, TOWER_LON))
        return true;
    if (opened || error->code == SKF_BAD_INPUT)
        *error = first;
    return false;
}

bool read_tower_table(Placing *placing, const TowerFile *file, Source *source) {
    Table table;
    TRY(open_table(source, &table) && check_position_columns(&table));
    if (lists_bare_cells(&table))
        return read_opencellid(placing, file, source);
    TowerTableReader reader = {
        .id_column = choose_column(&table, TOWER_ID, TOWER_CELL),
        .height_column = table_has(&table, TOWER_HEIGHT) ? TOWER_HEIGHT : TOWER_ALTITUDE,
        .geographic = table_has(&table, TOWER_PAIR) ||
                      (table_has(&table, TOWER_LAT) && table_has(&table, TOWER_LON))};
    table_leave_out(&table, TOWER_COUNTRY);
    table_leave_out(&table, reader.geographic ? TOWER_X : TOWER_LON);
    table_leave_out(&table, reader.geographic ? TOWER_Y : TOWER_LAT);
    if (table_has(&table, TOWER_DOWNTILT))
        table_leave_out(&table, TOWER_UPTILT);
    if (reader.height_column == TOWER_HEIGHT)
        table_leave_out(&table, TOWER_ALTITUDE);
    TRY(tower_list_start(placing, file, source, &reader.list) &&
        table_read(&table, read_row, &reader));
    if (table_has(&table, reader.height_column) &&
        may_be_sea_level(table.heading[reader.height_column]))
        TRY(source_note(source, "altitudes are taken as heights above the ground"));
    return tower_list_finish(&reader.list, table.unused);
}
