#include "core/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/units.h"

static bool make_room(Text *text, size_t extra) {
    if (text->failed)
        return false;
    if (text->size + extra < text->room)
        return true;
    size_t room = (text->size + extra) / 2 * 3 + 256;
    char *grown = pool_resize(text->pool, text->at, room, 1);
    text->failed = !grown;
    TRY(grown);
    text->at = grown;
    text->room = room;
    return true;
}

void text_bytes(Text *text, const char *bytes, size_t size) {
    if (!make_room(text, size))
        return;
    copy_items(text->at + text->size, bytes, (long)size, 1);
    text->size += size;
    text->at[text->size] = '\0';
}

void text_put(Text *text, const char *string) {
    text_bytes(text, string, strlen(string));
}

void text_add(Text *text, const char *format, ...) {
    for (size_t needed = 128; make_room(text, needed);) {
        va_list arguments;
        va_start(arguments, format);
        needed =
            (size_t)vsnprintf(text->at + text->size, text->room - text->size, format, arguments);
        va_end(arguments);
        if (text->size + needed < text->room) {
            text->size += needed;
            return;
        }
    }
}

bool text_done(Text *text) {
    text_bytes(text, "", 0);
    return !text->failed;
}

Digits digits_exact(double value) {
    Digits digits;
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits.text, sizeof digits.text, "%.*g", precision, value + 0.0);
        if (strtod(digits.text, NULL) == value)
            break;
    }
    return digits;
}

Digits digits_rounded(double value, int decimals) {
    Digits digits;
    double scale = pow(10, decimals);
    snprintf(digits.text, sizeof digits.text, "%.15g", round(value * scale) / scale + 0.0);
    return digits;
}

bool parse_number(const char *string, double *value) {
    if (!*string || string[strspn(string, "0123456789+-.eE")])
        return false;
    char *end;
    *value = strtod(string, &end);
    return !*end && isfinite(*value);
}

static int edit_distance(const char *a, const char *b) {
    enum { LONGEST = 63 };
    int row[LONGEST + 1];
    int length = (int)strnlen(b, LONGEST);
    for (int j = 0; j <= length; j++)
        row[j] = j;
    for (int i = 0; a[i] && i < LONGEST; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= length; j++) {
            int swap =
                diagonal + (tolower((unsigned char)a[i]) != tolower((unsigned char)b[j - 1]));
            diagonal = row[j];
            row[j] = imin(swap, imin(row[j], row[j - 1]) + 1);
        }
    }
    return row[length];
}

void suggestion_offer(Suggestion *suggestion, const char *candidate) {
    int length = (int)strlen(suggestion->word);
    int distance = edit_distance(suggestion->word, candidate);
    /* A key without its unit is the commonest slip. */
    if (length >= 3 && strncmp(suggestion->word, candidate, (size_t)length) == 0)
        distance = 1;
    if (distance > imax(2, length / 2))
        return;
    if (!suggestion->best || distance < suggestion->distance) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

int word_index(const char *const *words, const char *word) {
    for (int i = 0; words[i]; i++)
        if (strcmp(words[i], word) == 0)
            return i;
    return -1;
}

bool is_one_of(const char *word, const char *const *words) {
    while (*words && strcasecmp(word, *words) != 0)
        words++;
    return *words;
}

bool word_choose(const char *const *words, const char *word, int *index, Error *error) {
    int found = word_index(words, word);
    if (found >= 0) {
        *index = found;
        return true;
    }
    char list[600] = "";
    for (int i = 0; words[i]; i++) {
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", words[i]);
    }
    return BAD_INPUT(error, "\"%.100s\" is not one of: %s", word, list);
}

uint64_t hash_text(uint64_t hash, const char *string) {
    hash ^= 0xcbf29ce484222325U; /* FNV-1a */
    for (; *string; string++)
        hash = (hash ^ (unsigned char)*string) * 0x100000001b3U;
    return hash;
}

bool note(Notes *notes, const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (int i = 0; i < notes->lines.count; i++)
        if (strcmp(notes->lines.at[i], line) == 0)
            return true;
    const char *copy = pool_string(notes->pool, line);
    return copy && PUSH(notes->pool, notes->lines, copy);
}

void put_names(Text *text, const char *const *names, int count, int most, const char *quote) {
    for (int i = 0; i < count && i < most; i++) {
        if (i)
            text_put(text, i + 1 == count ? " and " : ", ");
        text_add(text, "%s%s%s", quote, names[i], quote);
    }
    if (count > most)
        text_add(text, " and %d more", count - most);
}

bool notes_add_all(Notes *notes, const Notes *others) {
    for (int i = 0; i < others->lines.count; i++)
        TRY(note(notes, "%s", others->lines.at[i]));
    return true;
}
