#include "formats/text/table.h"

#include <csv.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "core/limits.h"
#include "core/units.h"
#include "formats/text/cell.h"
#include "formats/text/heading.h"

enum { HEADER_LINES = 100 };

typedef struct Parsing {
    Table *table;
    RowReader reader;
    void *context;
    struct csv_parser parser;
    long line_bytes, inner_lines;
    bool stopped;
} Parsing;

static const char *cell(const Table *table, int field) {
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
    while (table->starts.count && !*cell(table, table->starts.count - 1))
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
} Hunt;

static bool match_column(Table *table, int c, const char *const *headings, int count) {
    table->field_of[c] = -1;
    for (int field = 0; field < count; field++) {
        double scale;
        int rank = heading_match(headings[field], &table->layout->columns[c], &scale);
        if (rank < 0 || (table_has(table, c) && rank > table->rank[c]))
            continue;
        if (table_has(table, c) && rank == table->rank[c]) {
            if (strcasecmp(headings[field], table->heading[c]) == 0 &&
                !(table->layout->may_repeat & NEED(c)))
                table->scale[c] = -1;
            if (!isnan(table->scale[c]))
                continue;
        }
        table->field_of[c] = field;
        table->rank[c] = rank;
        table->scale[c] = scale;
        snprintf(table->heading[c], sizeof table->heading[c], "%s", headings[field]);
    }
    return table_has(table, c);
}

static bool is_header(Table *table, const char *const *headings, int count) {
    const Layout *layout = table->layout;
    uint64_t present = 0;
    for (int c = 0; c < layout->count; c++)
        present |= match_column(table, c, headings, count) ? NEED(c) : 0;
    table->header_fields = count;
    return (present & layout->needs[0]) == layout->needs[0] ||
           (layout->needs[1] && (present & layout->needs[1]) == layout->needs[1]);
}

static void list_unused(Table *table) {
    for (int field = 0; field < table->starts.count; field++) {
        bool used = !*cell(table, field);
        for (int c = 0; c < table->layout->count; c++)
            used |= table->field_of[c] == field;
        size_t length = strlen(table->unused), room = sizeof table->unused - length;
        if (!used && strlen(cell(table, field)) + 5 <= room)
            snprintf(table->unused + length, room, "%s\"%s\"", length ? ", " : "",
                     cell(table, field));
    }
}

static bool hunt_header(void *context, Table *table) {
    Hunt *hunt = context;
    SCRATCH(scratch, table->cells.pool->error);
    const char **headings;
    TRY(ALLOC(&scratch, headings, table->starts.count));
    for (int field = 0; field < table->starts.count; field++)
        headings[field] = cell(table, field);
    if (is_header(table, headings, table->starts.count)) {
        table->header_line = (int)table->line;
        list_unused(table);
    }
    hunt->over = table->header_line || table->line >= HEADER_LINES;
    return !hunt->over;
}

static void imply_header(Table *table) {
    char names[256], *cursor = names;
    const char *headings[MOST_COLUMNS];
    int count = 0;
    snprintf(names, sizeof names, "%s", table->layout->implied_header);
    while (cursor && count < MOST_COLUMNS)
        headings[count++] = strsep(&cursor, ",");
    is_header(table, headings, count);
    const char *first = table->source->text.at + strcspn(table->source->text.at, ",;\t|");
    table->separator = *first ? *first : ',';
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

bool table_open(Source *source, const Layout *layout, Table *table) {
    Error *error = source->text.pool->error;
    *table = (Table){.source = source, .layout = layout, .cells.pool = source->text.pool};
    Hunt hunt = {0};
    for (const char *separator = ",;\t| "; *separator && !table->header_line; separator++) {
        table->separator = *separator;
        hunt.over = false;
        TRY(parse(table, false, hunt_header, &hunt) || hunt.over);
    }
    if (!table->header_line) {
        const char *first = source->text.at + strspn(source->text.at, " \t\n");
        if (!*first)
            return BAD_INPUT(error, "the file is empty");
        if (!layout->implied_header)
            return BAD_INPUT(
                error, "line 1: found no header with the columns %s; the file starts \"%.*s\"",
                layout->needs_in_words, imin(80, (int)strcspn(first, "\n")), first);
        imply_header(table);
    }
    hunt.over = false;
    TRY(check_headings(table, error) && (parse(table, false, hunt_decimal, &hunt) || hunt.over));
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
        TRY(!table_has(table, c) || strncasecmp(table_text(table, c), table->heading[c],
                                                sizeof table->heading[c] - 1) == 0);
    return true;
}

static bool forward_row(void *context, Table *table) {
    const Forward *forward = context;
    const char *first = cell(table, 0);
    bool comment = *first == '#' && (table->starts.count == 1 || first[1] == ' ');
    if (table->line <= table->header_line || comment || repeats_header(table))
        return true;
    if (table->header_line && table->starts.count > table->header_fields)
        return BAD_INPUT(table->cells.pool->error,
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
    return cell(table, table->field_of[column]);
}
