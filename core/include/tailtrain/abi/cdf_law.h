/* A distribution given by its CDF. A plugin serves this table in place of distribution/1, and the host supplies the
 * rest. Every function but `destroy` may be called from many threads at once. */
#ifndef TAILTRAIN_ABI_CDF_LAW_H
#define TAILTRAIN_ABI_CDF_LAW_H

#include <tailtrain/abi/entry.h>

#define TT_CDF_LAW_1 "cdf-law/1"

/* Arrives filled with the defaults. sdk/cdf_law.hpp says what each field and function promises. */
typedef struct tt_cdf_facts {
  double lower, upper;
  double tail_index, lower_tail_index;
  double cumulants[4];
  double absolute_error, relative_error;
  int64_t breakpoints_are_complete;
} tt_cdf_facts;

/* An optional function is NULL, or returns TT_UNSUPPORTED. */
typedef struct tt_cdf_law_1 {
  /* Makes the law of one row of the arguments. */
  tt_status (*create)(const tt_argument* arguments, size_t row, void** self, tt_error* error);
  void (*destroy)(void* self);
  /* TT_CDF is owed and every other question is optional. An error that is left NaN follows from the facts. */
  tt_status (*answer)(const void* self, tt_question question, double x, tt_estimate* out, tt_error* error);

  /* The rest are optional. */
  tt_status (*facts)(const void* self, tt_cdf_facts* out, tt_error* error);
  tt_status (*limited_mean)(const void* self, double x, double* out, tt_error* error);
  /* Pushes doubles. */
  tt_status (*breakpoints)(const void* self, tt_sink places, tt_error* error);
} tt_cdf_law_1;

#endif
