/* Post-processors turn a solved distribution into reported numbers. One thread uses an object at a time. */
#ifndef TAILTRAIN_ABI_POST_PROCESSOR_H
#define TAILTRAIN_ABI_POST_PROCESSOR_H

#include <tailtrain/abi/entry.h>

#define TT_RESULT_1 "result/1"
#define TT_RESULT_2 "result/2"
#define TT_RESULT_3 "result/3"
#define TT_POST_PROCESSOR_1 "post-processor/1"

/* What a post-processor's points are. */
enum { TT_AT_VALUES = 0, TT_AT_LEVELS = 1, TT_AT_NOTHING = 2 };

typedef struct tt_finding {
  tt_estimate estimate;
  const char* component; /* "" when the number is about the whole sum */
} tt_finding;

/* The host's solved distribution, whichever engine made it. */
typedef struct tt_result_1 {
  /* Refines until error <= max(relative * |value|, absolute), or as far as it can. */
  tt_status (*ask)(const void* self, tt_question question, double x, double relative, double absolute, tt_estimate* out,
                   tt_error* error);
  /* Orders 1 to 4. Infinite where the moment diverges, NaN where it is undefined. */
  tt_status (*cumulant)(const void* self, int32_t order, tt_estimate* out, tt_error* error);
  /* Pushes a tt_finding with each component's Euler share of the expected shortfall, or with their sums
   * by the column `by` unless that is "". */
  tt_status (*contributions)(const void* self, double level, const char* by, double relative, tt_sink findings,
                             tt_error* error);
} tt_result_1;

/* What is known of the sum before any question. */
typedef struct tt_support {
  double lower, upper;
  double atom_mass;    /* exactly 1 for a discrete law */
  double step, origin; /* every atom is origin + n * step; the step is 0 where no such lattice is known */
} tt_support;

/* What the same object serves beside tt_result_1. */
typedef struct tt_result_2 {
  tt_status (*support)(const void* self, tt_support* out, tt_error* error);
  /* As `ask`, of the largest single event. */
  tt_status (*ask_largest_event)(const void* self, tt_question question, double x, double relative, double absolute,
                                 tt_estimate* out, tt_error* error);
  /* What this point may still cost, in predicted seconds; infinite where there is no limit. */
  tt_status (*work_left)(const void* self, double* out, tt_error* error);
} tt_result_2;

/* And beside those two. */
typedef struct tt_result_3 {
  /* As `contributions`, with each component's mean given that the sum is at its VaR. */
  tt_status (*var_contributions)(const void* self, double level, const char* by, double relative, tt_sink findings,
                                 tt_error* error);
} tt_result_3;

typedef struct tt_post_processor_1 {
  int32_t points;
  tt_status (*create)(const tt_argument* arguments, void** self, tt_error* error);
  void (*destroy)(void* self);
  /* Pushes a tt_finding, or several, within the relative `tolerance`. `result` is valid during the call. */
  tt_status (*measure)(const void* self, tt_object result, double at, double tolerance, tt_sink findings,
                       tt_error* error);
} tt_post_processor_1;

#endif
