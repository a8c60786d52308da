/* The numbers in a table's cells. */
#include "formats/text/cell.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "formats/text/table.h"

bool looks_grouped(const char *text) {
    text += *text == '-' || *text == '+';
    size_t lead = strspn(text, "0123456789");
    return lead >= 1 && lead <= 3 && *text != '0' && text[lead] &&
           strspn(text + lead + 1, "0123456789") == 3 && !text[lead + 4];
}

char evident_mark(const char *text) {
    if (text[strspn(text, "0123456789+-.,eE")] || looks_grouped(text))
        return 0;
    const char *dot = strrchr(text, '.'), *comma = strrchr(text, ',');
    if (dot && comma)
        return dot > comma ? '.' : ',';
    const char *mark = dot ? dot : comma;
    return mark && mark == strchr(text, *mark) && isdigit((unsigned char)mark[1]) ? *mark : '\0';
}

/* Copies a number in the C spelling. Marks between thousands must stand every three digits. */
static bool respell(const char *text, char decimal, char *plain, size_t room) {
    size_t length = 0;
    bool whole_part = true;
    for (const char *at = text + (*text == '\''); *at; at++) {
        size_t group = *at == ' ' || *at == '\'' || (strchr(".,", *at) && *at != decimal) ? 1
                       : strncmp(at, "\xC2\xA0", 2) == 0                                  ? 2
                       : strncmp(at, "\xE2\x80\xAF", 3) == 0                              ? 3
                                                                                          : 0;
        TRY(length + 1 < room);
        if (group) {
            TRY(whole_part && length && isdigit((unsigned char)plain[length - 1]) &&
                strspn(at + group, "0123456789") == 3);
            at += group - 1;
        } else if (strncmp(at, "\xE2\x88\x92", 3) == 0) {
            plain[length++] = '-';
            at += 2;
        } else {
            whole_part &= *at != decimal;
            plain[length++] = *at == decimal ? '.' : *at;
        }
    }
    plain[length] = '\0';
    return true;
}

static bool says_missing(const char *text) {
    static const char *const WORDS[] = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"};
    for (int i = 0; !isdigit((unsigned char)*text) && i < COUNT_OF(WORDS); i++)
        if (strcasecmp(text, WORDS[i]) == 0)
            return true;
    return false;
}

bool table_number(Table *table, int column, double *value) {
    Error *error = table->cells.pool->error;
    const char *text = table_text(table, column);
    *value = NAN;
    if (says_missing(text))
        return true;
    char decimal = evident_mark(text), plain[128];
    if (!decimal && looks_grouped(text)) {
        char mark = strchr(text, ',') ? ',' : '.';
        decimal = table->decimal ? table->decimal : mark;
        if (mark == ',' ? !table->decimal && table->separator != ';' : table->decimal == ',')
            return BAD_INPUT(error,
                             "column \"%s\": \"%s\" could be a fraction or thousands; write it "
                             "without a thousands mark",
                             table->heading[column], text);
    }
    if (!decimal)
        decimal = table->decimal == ',' ? ',' : '.';
    if (!respell(text, decimal, plain, sizeof plain) || !parse_number(plain, value))
        return BAD_INPUT(error, "column \"%s\": \"%.60s\" is not a number", table->heading[column],
                         text);
    if (table->scale[column] > 0)
        *value *= table->scale[column];
    return true;
}

bool table_require(Table *table, int column, double *value) {
    TRY(table_number(table, column, value));
    return !isnan(*value) ||
           BAD_INPUT(table->cells.pool->error, "column \"%s\" needs a number, but has \"%.60s\"",
                     table->heading[column], table_text(table, column));
}

int table_infinity(const Table *table, int column) {
    const char *text = table_text(table, column);
    text += *text == '\'';
    size_t minus = *text == '-' ? 1 : strncmp(text, "\xE2\x88\x92", 3) == 0 ? 3 : 0;
    text += minus + (*text == '+');
    return strcasecmp(text, "inf") == 0 || strcasecmp(text, "infinity") == 0 ? (minus ? -1 : 1) : 0;
}
