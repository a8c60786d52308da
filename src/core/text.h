/* Building text, and numbers to and from text. The caller runs in the "C" locale. */
#ifndef SKF_CORE_TEXT_H
#define SKF_CORE_TEXT_H

#include "core/pool.h"

/* A failed append is remembered, so a writer checks once, with text_done. */
typedef struct Text {
    Pool *pool;
    char *at;
    size_t size, room;
    bool failed;
} Text;

void text_bytes(Text *text, const char *bytes, size_t size);
void text_put(Text *text, const char *string);
void text_add(Text *text, const char *format, ...) PRINTF_LIKE(2);

/* False if an append failed. Otherwise `at` is a string, even if nothing was added. */
bool text_done(Text *text);

/* Appends "a", "a and b", or "a, b and 3 more", with each name between `quote`s. */
void put_names(Text *text, const char *const *names, int count, int most, const char *quote);

/* The fewest digits that read back as the same double. */
typedef struct Digits {
    char text[32];
} Digits;
Digits digits_exact(double value);

/* Rounded to at most `decimals` places, with no trailing zeros. */
Digits digits_rounded(double value, int decimals);

/* The whole string as a finite decimal number. */
bool parse_number(const char *string, double *value);

/* The candidate that `word` most likely misspells, or NULL. Feed candidates one at a time. */
typedef struct Suggestion {
    const char *word, *best;
    int distance;
} Suggestion;
void suggestion_offer(Suggestion *suggestion, const char *candidate);

/* The position of `word` in a NULL-terminated list, or -1. */
int word_index(const char *const *words, const char *word);

/* Is the word in such a list, in any letter case? */
bool is_one_of(const char *word, const char *const *words);

/* As word_index, with an error that lists the choices. */
bool word_choose(const char *const *words, const char *word, int *index, Error *error);

uint64_t hash_text(uint64_t hash, const char *string);

/* Assumptions and warnings for the user, each kept once. */
typedef struct Notes {
    Pool *pool;
    VEC(const char *) lines;
} Notes;

bool note(Notes *notes, const char *format, ...) PRINTF_LIKE(2);
bool notes_add_all(Notes *notes, const Notes *others);

#endif
