/* The numbers in a table's cells. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "formats/text/marks.h"
#include "formats/text/table.h"

#define DIGITS "0123456789"
enum { LONGEST_NUMBER = 128 };

/* Copies a number in the C spelling. Marks between thousands must stand every three digits. */
static bool respell(const char *text, char decimal, char *plain, size_t room) {
    size_t length = 0;
    bool whole_part = true;
    for (const char *at = text + (*text == '\''); *at; at++) {
        size_t group = *at == ' ' || *at == '\'' || (strchr(".,", *at) && *at != decimal) ? 1
                       : strncmp(at, "\xC2\xA0", 2) == 0                                  ? 2
                       : strncmp(at, "\xE2\x80\xAF", 3) == 0                              ? 3
                                                                                          : 0;
        if (length + 1 >= room)
            return false;
        if (group) {
            if (!whole_part || !length || !isdigit((unsigned char)plain[length - 1]) ||
                strspn(at + group, "0123456789") != 3)
                return false;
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
    static const char *const WORDS[] = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", NULL};
    return !isdigit((unsigned char)*text) && is_one_of(text, WORDS);
}

/* NaN if the text is no plain number. */
static bool read_plain(const Table *table, int column, const char *text, double *value) {
    char decimal = evident_mark(text), plain[LONGEST_NUMBER];
    if (!decimal && looks_grouped(text)) {
        char mark = strchr(text, ',') ? ',' : '.';
        decimal = table->decimal ? table->decimal : mark;
        if (mark == ',' ? !table->decimal && table->separator != ';' : table->decimal == ',')
            return TABLE_FAIL(table,
                              "column \"%s\": \"%s\" could be a fraction or thousands; write it "
                              "without a thousands mark",
                              table->heading[column], text);
        /* Semicolons come from the countries that write thousands with a point. */
        if (mark == '.' && !table->decimal && table->separator == ';' && table->source->notes)
            TRY(source_note(table->source,
                            "column \"%s\": its points are taken as decimal marks; if they mark "
                            "thousands, remove them",
                            table->heading[column]));
    }
    if (!decimal)
        decimal = table->decimal == ',' ? ',' : '.';
    if (!respell(text, decimal, plain, sizeof plain) || !parse_number(plain, value))
        *value = NAN;
    return true;
}

/* The length of the sign for degrees, minutes or seconds that starts here, or 0. */
static size_t angle_sign_at(const char *text) {
    static const char *const SIGNS[] = {"°", "º", "'", "′", "’", "\"", "″", "”", ":", "-", " "};
    for (int i = 0; i < COUNT_OF(SIGNS); i++)
        if (strncmp(text, SIGNS[i], strlen(SIGNS[i])) == 0)
            return strlen(SIGNS[i]);
    return 0;
}

double parse_degrees(const char *text) {
    char hemisphere = '\0';
    bool negative = *text == '-', marked = strpbrk(text, "NSEW:\xC2");
    if (strchr("NSEW", *text))
        hemisphere = *text;
    text += negative || hemisphere;
    text += strspn(text, " ");
    double degrees = 0, share = 1, part = 0;
    int parts = 0;
    for (; parts < 3 && isdigit((unsigned char)*text) && part == floor(part); parts++) {
        char number[LONGEST_NUMBER];
        size_t length = strspn(text, DIGITS ".,");
        snprintf(number, sizeof number, "%.*s", (int)length, text);
        if (!parse_number(with_decimal_point(number), &part) || (parts > 0 && part > 60))
            return NAN;
        degrees += share * part;
        share /= 60;
        for (text += length; angle_sign_at(text);)
            text += angle_sign_at(text);
    }
    if (*text && !hemisphere && !negative && strchr("NSEW", *text))
        hemisphere = *text++;
    if (*text || !parts || !marked)
        return NAN;
    return negative || hemisphere == 'S' || hemisphere == 'W' ? -degrees : degrees;
}

/* Such as "1m 30.5s", where an m is minutes. NaN if it is nothing of the kind. */
static double read_minutes_and_seconds(const char *text) {
    char minutes[16], seconds[16];
    double whole, rest;
    int end = 0;
    if (sscanf(text, "%15[0-9]%*1[mM] %15[0-9.,]%*1[sS]%n", minutes, seconds, &end) != 2 || !end ||
        text[end])
        return NAN;
    return parse_number(minutes, &whole) && parse_number(with_decimal_point(seconds), &rest)
               ? 60 * whole + rest
               : NAN;
}

/* A number and then its unit, such as "98 ft". NaN if it is nothing of the kind. */
static bool read_with_unit(const Table *table, int column, const char *text, double *value) {
    Measure measure = table->layout->columns[column].measure;
    size_t length = strlen(text);
    while (length && !isdigit((unsigned char)text[length - 1]))
        length--;
    const char *unit = text + length;
    double scale = measure == LENGTH && strcmp(unit, "'") == 0 ? unit_scale(LENGTH, "ft")
                                                               : unit_scale(measure, unit);
    *value = NAN;
    if (isnan(scale) || length >= LONGEST_NUMBER)
        return true;
    if (table->scale[column] > 0 && table->scale[column] != scale)
        return TABLE_FAIL(table, "column \"%s\": \"%.60s\" has another unit than its heading",
                          table->heading[column], text);
    char number[LONGEST_NUMBER];
    snprintf(number, sizeof number, "%.*s", (int)length, text);
    TRY(read_plain(table, column, number, value));
    *value *= scale;
    return true;
}

bool table_number(Table *table, int column, double *value) {
    const char *text = table_text(table, column);
    Measure measure = table->layout->columns[column].measure;
    *value = NAN;
    if (says_missing(text))
        return true;
    TRY(read_plain(table, column, text, value));
    if (table->scale[column] > 0)
        *value *= table->scale[column];
    if (isnan(*value) && measure == ANGLE)
        *value = parse_degrees(text);
    if (isnan(*value) && measure == DURATION)
        *value = read_minutes_and_seconds(text);
    if (isnan(*value))
        TRY(read_with_unit(table, column, text, value));
    if (isnan(*value))
        return TABLE_FAIL(table, "column \"%s\": \"%.60s\" is not a number", table->heading[column],
                          text);
    return true;
}

bool table_require(Table *table, int column, double *value) {
    TRY(table_number(table, column, value));
    return !isnan(*value) || TABLE_FAIL(table, "column \"%s\" needs a number, but has \"%.60s\"",
                                        table->heading[column], table_text(table, column));
}

int table_infinity(const Table *table, int column) {
    const char *text = table_text(table, column);
    text += *text == '\'';
    size_t minus = *text == '-' ? 1 : strncmp(text, "\xE2\x88\x92", 3) == 0 ? 3 : 0;
    text += minus + (*text == '+');
    return strcasecmp(text, "inf") == 0 || strcasecmp(text, "infinity") == 0 ? (minus ? -1 : 1) : 0;
}
