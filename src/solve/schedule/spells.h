/* A spell is a stretch of time that no demand reaches into from outside. Spells cannot compete for
 * airtime or buffers, so each is a problem of its own, and a bound on one holds for all. */
#ifndef SKF_SOLVE_SCHEDULE_SPELLS_H
#define SKF_SOLVE_SCHEDULE_SPELLS_H

#include "solve/schedule/answer.h"

typedef struct Spell {
    Problem problem; /* radios that are off throughout may not relay */
    Ints demands;    /* their numbers in the whole problem, sorted */
    Answer answer;
} Spell;
typedef VEC(Spell) Spells;

/* In order of time. If there are several, each starts from its part of the answer's schedule. */
bool spells_find(Pool *pool, const Problem *problem, const Answer *answer, Spells *spells);

/* Runs a solver on one spell, with its share of what is left of a time limit. */
bool spell_solve(Spells *spells, int number, bool (*solver)(const Problem *, Answer *));

/* Makes the spells' schedules the answer, unless it is better. Every spell must have one. With
 * `keeps_levels`, a spell stays below the peak by as much as it is. */
bool spells_join(const Problem *problem, const Spells *spells, bool keeps_levels, Answer *answer);

/* Names what limits a spell as what limits the whole. */
bool spell_blame(const Spell *spell, Answer *answer);

#endif
