/* The tolerances that several solvers share, each with its reason. A level is a natural logarithm,
 * so 2.3e-4 of it is 0.001 dB. */
#ifndef SKF_SOLVE_PROBLEM_TOLERANCES_H
#define SKF_SOLVE_PROBLEM_TOLERANCES_H

/* The range of the searches. No radio comes near its ends. */
#define LEVEL_RANGE_DB 400.0 /* each way from the noise */
#define LOG_SCALE_RANGE 60.0
#define SMALLEST_LOG_SCALE (LOG_SCALE_RANGE / 3) /* a few bits, which any live route carries */

/* Times, as shares of themselves. */
#define SLOT_EDGE 1e-9       /* of a slot: a time this near its edge lies on it */
#define TIME_CRACK 1e-9      /* of the horizon: two windows this near leave no time between them */
#define EDGE_ROUNDING 1e-13  /* two cuts this near are one edge of a cell */
#define PINNED_OVERLAP 1e-12 /* of the horizon: verify lets windows overlap by this much */

/* Sizes, as shares of themselves. */
#define LAYOUT_SPARE 1e-9     /* sent on top, so that a checker's rounding finds no bit missing */
#define SEARCH_SPARE 1.001e-9 /* just more, so that every route that is found can be laid out */
#define LEAST_SHORTFALL 1e-12 /* a window that misses its limit lacks at least this */
#define PIECE_FIT 1e-12       /* by this much one piece may exceed a buffer, */
#define BUFFER_FIT 1e-10      /* and a sum of pieces, */
#define SCHEDULE_FIT 1e-9     /* and a whole schedule; verify allows 1e-8 */
#define PINNED_SLACK                                                                               \
    1e-7 /* left unsent by a window at fixed times, so that rounding cannot delay it */
#define SPLIT_DUST 1e-11 /* less than this of a piece gets no window of its own */
#define FLOW_DUST 1e-9   /* what is left of an allotment after rounding */
#define SLIVER 1e-3      /* a path under this of both its demand and a cell is dropped */

/* No smaller part of a stream is worth carrying, or worth giving up other data for. */
#define FRAME_BITS 12000.0

/* The level, or the logarithm of the scale. */
#define SETTLE_TOLERANCE 1e-8 /* of a schedule's least value */
#define SETTLE_EASE 1e-9      /* added, so that a level still works after a trip through dBm */
#define LEAST_GAIN 1e-6       /* above the root finder's noise, so that ties are stable */
#define SINGLE_PROOF_GAP 2e-5 /* a search that fails this far below the best route is the proof */
#define JOINT_PROOF_GAP 2e-4  /* many pieces this near their bound are finished */
#define MERGE_ALLOWANCE 2e-4  /* what fewer windows may cost */
#define BELOW_LIMIT 1e-7      /* keeps a merged schedule under the value that it must not pass */
#define SOURCE_BOUND_TOLERANCE 1e-3 /* that bound is loose anyway */
#define STREAM_LEVEL_TOLERANCE 2e-4
#define STREAM_SCALE_TOLERANCE 2e-5
#define SPARSE_COARSE_TOLERANCE 5e-3 /* a large fleet's coarse cells lose more than this */
#define WHOLE_TOLERANCE 1e-3         /* whole pieces are settled exactly afterwards */
#define WORTH_MORE_WINDOWS 2e-3      /* a plan on finer cells must gain this, 0.01 dB */
#define WORTH_OWN_LEVEL 2e-3         /* and a transfer this much, to be sent below the peak */
#define WORTH_MORE_PIECES 1e-3       /* and one with smaller pieces this */
#define CLOSE_ENOUGH_TO_ROUTE                                                                      \
    0.03 /* cells that lose only this are fine enough for whole pieces                             \
          */

/* The last arrival and the volume, as shares of themselves. */
#define OBJECTIVE_SHARE_GAP 3e-5

/* The linear program. */
#define REDUCED_COST_TOLERANCE 1e-6 /* a column must beat its dual by this share */
#define LEAST_DUAL_SHARE 1e-6       /* a commodity that pays less of all prices limits nothing */
#define IDLE_PRICE_SHARE 5e-6       /* of the mean price; the bound loses no more than this share */
#define AMOUNT_TOLERANCE 1e-9       /* the simplex method's zero */
#define BUFFER_ROW_TOLERANCE 1e-5   /* a buffer that is overfull by this share gets a row */
#define JUDGING_GAP 1e-5            /* for comparing two sets of routes */
#define FLOAT_SAFETY 1e-5           /* shortest paths add in single precision */
#define LEAST_PRICE 1e-30           /* 0 would make the infinite cost of a dead link NaN */
#define DEAREST_COLUMN 1e9          /* cells of airtime for one commodity; more upsets the solver */

/* The paper's methods. */
#define PAPER_LEVEL_TOLERANCE 1e-7
#define PAPER_SPARE 1e-8 /* above the layout's, so that its boundaries can be kept */

#endif
