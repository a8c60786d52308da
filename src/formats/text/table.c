#include "formats/text/table.h"

#include <csv.h>
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/text/marks.h"

enum { HEADER_LINES = 100 };

typedef struct Parsing {
    Table *table;
    RowReader reader;
    void *context;
    struct csv_parser parser;
    long line_bytes, inner_lines;
    bool stopped;
} Parsing;

const char *table_field(const Table *table, int field) {
    return field >= 0 && field < table->starts.count ? table->cells.at + table->starts.at[field]
                                                     : "";
}

static void on_field(void *bytes, size_t size, void *context) {
    Parsing *parsing = context;
    Table *table = parsing->table;
    size_t start = table->cells.size;
    if (parsing->stopped)
        return;
    text_bytes(&table->cells, bytes, size);
    text_bytes(&table->cells, "", 1);
    parsing->stopped = table->cells.failed;
    if (parsing->stopped)
        return;
    for (const char *at = table->cells.at + start; (at = strchr(at, '\n')); at++)
        parsing->inner_lines++;
    int trimmed = (int)(trim(table->cells.at + start) - table->cells.at);
    parsing->stopped = !PUSH(table->cells.pool, table->starts, trimmed);
}

static void on_row(int terminator, void *context) {
    Parsing *parsing = context;
    Table *table = parsing->table;
    if (parsing->stopped)
        return;
    while (table->starts.count && !*table_field(table, table->starts.count - 1))
        table->starts.count--;
    parsing->stopped = table->starts.count && !parsing->reader(parsing->context, table);
    if (parsing->stopped)
        return;
    table->line += 1 + parsing->inner_lines;
    table->cells.size = 0;
    table->starts.count = 0;
    parsing->inner_lines = parsing->line_bytes = 0;
}

static void end_parsing(Parsing *parsing) {
    csv_free(&parsing->parser);
}

/* Calls `reader` for each row that is not blank, until it returns false. Without `whole_file`,
 * reads only what the source has decoded, and leaves that in place. */
static bool parse(Table *table, bool whole_file, RowReader reader, void *context) {
    Source *source = table->source;
    Error *error = source->text.pool->error;
    Parsing parsing __attribute__((cleanup(end_parsing))) = {
        .table = table, .reader = reader, .context = context};
    csv_init(&parsing.parser, CSV_REPALL_NL);
    csv_set_delim(&parsing.parser, (unsigned char)table->separator);
    table->line = 1;
    table->cells.size = 0;
    table->starts.count = 0;
    for (;;) {
        size_t size = source->text.size;
        if (csv_parse(&parsing.parser, source->text.at, size, on_field, on_row, &parsing) != size)
            return NO_MEMORY(error);
        TRY(!parsing.stopped);
        if (source->ended)
            break;
        if (!whole_file)
            return true;
        parsing.line_bytes += (long)size;
        if (parsing.line_bytes > MAX_LINE_BYTES)
            return BAD_INPUT(error, "the row is longer than the limit of %d bytes", MAX_LINE_BYTES);
        source->text.size = 0;
        TRY(source_more(source));
    }
    enum { INSIDE_FIELD = 2 }; /* libcsv's state */
    if (whole_file && parsing.parser.quoted && parsing.parser.pstate == INSIDE_FIELD)
        return BAD_INPUT(error, "a quotation mark is never closed");
    csv_fini(&parsing.parser, on_field, on_row, &parsing);
    return !parsing.stopped;
}

typedef struct Hunt {
    bool saw_comma;
    bool over; /* the reader stopped the parser on purpose */
    /* The row that comes nearest to being the header. */
    int best_line, best_matches;
    uint64_t missing;
} Hunt;

static bool match_column(Table *table, int c, const char *const *headings, int count) {
    table->field_of[c] = -1;
    for (int field = 0; field < count; field++) {
        double scale;
        int rank = table->layout->match
                       ? table->layout->match(headings[field], c, &scale)
                       : heading_match(headings[field], &table->layout->columns[c], &scale);
        if (rank < 0 || (table_has(table, c) && rank > table->rank[c]))
            continue;
        if (table_has(table, c) && rank == table->rank[c]) {
            if (strcasecmp(headings[field], table->heading[c]) == 0 &&
                !(table->layout->may_repeat & NEED(c)))
                table->scale[c] = -1;
            bool adds_unit = table->scale[c] == 0 && scale > 0;
            if (!isnan(table->scale[c]) && !adds_unit)
                continue;
        }
        table->field_of[c] = field;
        table->rank[c] = rank;
        table->scale[c] = scale;
        snprintf(table->heading[c], sizeof table->heading[c], "%s", headings[field]);
    }
    return table_has(table, c);
}

/* Returns the columns that the headings have. */
static uint64_t match_columns(Table *table, const char *const *headings, int count) {
    uint64_t present = 0;
    for (int c = 0; c < table->layout->count; c++)
        present |= match_column(table, c, headings, count) ? NEED(c) : 0;
    table->header_fields = count;
    return present;
}

/* Of the set of needed columns that is nearest to being whole. */
static uint64_t missing_columns(const Layout *layout, uint64_t present) {
    uint64_t first = layout->needs[0] & ~present, second = layout->needs[1] & ~present;
    return layout->needs[1] && __builtin_popcountll(second) < __builtin_popcountll(first) ? second
                                                                                          : first;
}

static void list_headings(Table *table) {
    *table->found = *table->unused = '\0';
    for (int field = 0; field < table->starts.count; field++) {
        bool used = false;
        for (int c = 0; c < table->layout->count; c++)
            used |= table->field_of[c] == field;
        list_heading(table->found, table_field(table, field));
        if (!used)
            list_heading(table->unused, table_field(table, field));
    }
}

/* Then the spaces of its row lie within headings, as in "time,rx lat,rx lon". */
static bool has_inner_separator(const char *heading) {
    const char *separator = strpbrk(heading, ",;|");
    return separator && separator[1];
}

static bool hunt_header(void *context, Table *table) {
    Hunt *hunt = context;
    SCRATCH(scratch, table->cells.pool->error);
    const char **headings;
    TRY(ALLOC(&scratch, headings, table->starts.count));
    bool all_words = table->starts.count > 2, parted_otherwise = false;
    for (int field = 0; field < table->starts.count; field++) {
        headings[field] = table_field(table, field);
        all_words &= isalpha((unsigned char)*headings[field]) != 0;
        parted_otherwise |= table->separator == ' ' && has_inner_separator(headings[field]);
    }
    uint64_t present = parted_otherwise ? 0 : match_columns(table, headings, table->starts.count);
    uint64_t missing = missing_columns(table->layout, present);
    bool first_guess = !hunt->best_line && all_words && table->separator != ' ';
    if (!missing || first_guess || __builtin_popcountll(present) > hunt->best_matches) {
        hunt->best_line = (int)table->line;
        hunt->best_matches = __builtin_popcountll(present);
        hunt->missing = missing;
        list_headings(table);
    }
    if (!missing)
        table->header_line = (int)table->line;
    hunt->over = table->header_line || table->line >= HEADER_LINES;
    return !hunt->over;
}

void table_leave_out(Table *table, int column) {
    if (table_has(table, column))
        list_heading(table->unused, table->heading[column]);
    table->field_of[column] = -1;
}

bool table_lacks(const Table *table, const char *name) {
    return TABLE_FAIL(table, "line %d: the column \"%.*s\" is missing; the headings are %s",
                      table->header_line, (int)strcspn(name, " "), name, table->found);
}

static bool refuse_header(Table *table, const Hunt *hunt, const char *first_line) {
    const Layout *layout = table->layout;
    table->header_line = hunt->best_line;
    if (hunt->best_line && __builtin_popcountll(hunt->missing) == 1)
        return table_lacks(table, layout->columns[__builtin_ctzll(hunt->missing)].names);
    if (!hunt->best_line)
        return TABLE_FAIL(
            table, "line 1: found no header with the columns %s; the file starts \"%.*s\"",
            layout->needs_in_words, imin(200, (int)strcspn(first_line, "\n")), first_line);
    char missing[HEADING_LIST_BYTES] = "", name[64];
    for (int c = 0; c < layout->count; c++) {
        const char *names = layout->columns[c].names;
        snprintf(name, sizeof name, "%.*s", (int)strcspn(names, " "), names);
        if (hunt->missing & NEED(c))
            list_heading(missing, name);
    }
    return TABLE_FAIL(table, "line %d: the columns %s are missing; the headings are %s",
                      hunt->best_line, missing, table->found);
}

static void imply_header(Table *table) {
    char names[256], *cursor = names;
    const char *headings[MOST_COLUMNS];
    int count = 0;
    snprintf(names, sizeof names, "%s", table->layout->implied_header);
    while (cursor && count < MOST_COLUMNS)
        headings[count++] = strsep(&cursor, ",");
    match_columns(table, headings, count);
    *table->found = *table->unused = '\0';
    const char *first = table->source->text.at + strcspn(table->source->text.at, ",;\t|");
    table->separator = *first ? *first : ',';
}

/* A row of units has no number where one belongs, and at least one known unit or a dash. */
static bool holds_units(const Table *table) {
    bool known = false;
    for (int c = 0; c < table->layout->count; c++) {
        Measure measure = table->layout->columns[c].measure;
        const char *text = measure == PLAIN ? "" : table_text(table, c);
        double scale = unit_scale(measure, text);
        if (isnan(scale) && isdigit((unsigned char)text[strspn(text, "+-.,'")]))
            return false;
        known |= !isnan(scale) || strcmp(text, "-") == 0;
    }
    return known;
}

static bool take_units(Table *table) {
    table->units_line = (int)table->line;
    for (int c = 0; c < table->layout->count; c++) {
        Measure measure = table->layout->columns[c].measure;
        const char *text = table_text(table, c);
        bool date_pattern =
            measure == DURATION && (strpbrk(text, ":yY") || strcasestr(text, "iso"));
        if (measure == PLAIN || !text[strspn(text, "-()[] ")] ||
            (date_pattern && !strcasestr(text, "day")))
            continue;
        double scale = unit_scale(measure, text);
        if (isnan(scale))
            return TABLE_FAIL(table,
                              "line %ld: column \"%s\" has the unit \"%.40s\", which is not known",
                              table->line, table->heading[c], text);
        if (table->scale[c] > 0 && table->scale[c] != scale)
            return TABLE_FAIL(table, "line %ld: column \"%s\" has another unit here, \"%.40s\"",
                              table->line, table->heading[c], text);
        table->scale[c] = scale;
    }
    return true;
}

static bool hunt_units(void *context, Table *table) {
    if (table->line <= table->header_line)
        return true;
    if (table->header_line && holds_units(table))
        TRY(take_units(table));
    ((Hunt *)context)->over = true;
    return false;
}

static bool hunt_decimal(void *context, Table *table) {
    for (int c = 0; table->line > table->header_line && !table->decimal && c < table->layout->count;
         c++) {
        const char *text = table->layout->columns[c].measure == PLAIN ? "" : table_text(table, c);
        table->decimal = evident_mark(text);
        ((Hunt *)context)->saw_comma |= looks_grouped(text) && strchr(text, ',');
    }
    ((Hunt *)context)->over = table->decimal;
    return !table->decimal;
}

static bool check_headings(const Table *table, Error *error) {
    for (int c = 0; c < table->layout->count; c++) {
        if (table_has(table, c) && isnan(table->scale[c]))
            return BAD_INPUT(error, "line %d: column \"%s\" has a unit that is not known",
                             table->header_line, table->heading[c]);
        if (table_has(table, c) && table->scale[c] < 0)
            return BAD_INPUT(error, "line %d: two columns are named \"%s\"", table->header_line,
                             table->heading[c]);
    }
    return true;
}

/* Runs a reader over the first lines, until it has seen enough. */
static bool hunt_with(Table *table, RowReader reader, Hunt *hunt) {
    hunt->over = false;
    return parse(table, false, reader, hunt) || hunt->over;
}

bool table_open(Source *source, const Layout *layout, Table *table) {
    Error *error = source->text.pool->error;
    *table = (Table){.source = source, .layout = layout, .cells.pool = source->text.pool};
    Hunt hunt = {0};
    for (const char *separator = ",;\t| "; *separator && !table->header_line; separator++) {
        table->separator = *separator;
        TRY(hunt_with(table, hunt_header, &hunt));
    }
    if (!table->header_line) {
        const char *first = source->text.at + strspn(source->text.at, " \t\n");
        if (!*first)
            return BAD_INPUT(error, "the file is empty");
        if (!layout->implied_header)
            return refuse_header(table, &hunt, first);
        imply_header(table);
    }
    TRY(check_headings(table, error) && hunt_with(table, hunt_units, &hunt) &&
        hunt_with(table, hunt_decimal, &hunt));
    if (!table->decimal && hunt.saw_comma && table->separator == ';')
        table->decimal = ',';
    return true;
}

typedef struct Forward {
    RowReader reader;
    void *context;
} Forward;

static bool repeats_header(const Table *table) {
    for (int c = 0; c < table->layout->count; c++)
        if (table_has(table, c) &&
            strncasecmp(table_text(table, c), table->heading[c], sizeof table->heading[c] - 1) != 0)
            return false;
    return true;
}

static bool forward_row(void *context, Table *table) {
    const Forward *forward = context;
    const char *first = table_field(table, 0);
    bool comment = *first == '#' && (table->starts.count == 1 || first[1] == ' ');
    if (table->line <= imax(table->header_line, table->units_line) || comment ||
        repeats_header(table))
        return true;
    if (table->header_line && table->starts.count > table->header_fields)
        return TABLE_FAIL(table,
                          "the row has %d fields, but the header has %d; is a separator unquoted?",
                          table->starts.count, table->header_fields);
    table->rows++;
    return forward->reader(forward->context, table);
}

bool table_read(Table *table, RowReader reader, void *context) {
    Forward forward = {reader, context};
    return parse(table, true, forward_row, &forward) ||
           FAILED_AT(table->cells.pool->error, "line %ld", table->line);
}

const char *table_text(const Table *table, int column) {
    return table_field(table, table->field_of[column]);
}
