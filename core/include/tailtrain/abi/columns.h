/* A block's rows as columns, so that a large table costs no call for each row. It is optional: a second table, beside
 * that of a distribution. */
#ifndef TAILTRAIN_ABI_COLUMNS_H
#define TAILTRAIN_ABI_COLUMNS_H

#include <tailtrain/abi/distribution.h>

#define TT_COLUMNS_1 "columns/1"

/* The host passes over a form that it does not know. */
enum { TT_TRIALS = 1, TT_POISSON_COUNTS = 2 };

/* sdk/columns.hpp says what each field promises. `means` lives as long as the block. */
typedef struct tt_events {
  int32_t form;
  const double* means;
  size_t mean_count; /* one for all rows, or one for each */
  double noise, cost, series_reach;
} tt_events;

/* All three are required. The last two may be called from many threads at once. */
typedef struct tt_columns_1 {
  /* Makes a block of distribution/1, in place of that table's `create`. Here the arguments' `numbers` and `text`
   * outlive the block too. */
  tt_status (*create)(const tt_argument* arguments, const double* weights, const double* counts, size_t rows,
                      void** self, tt_error* error);
  /* Those of the `size` rows from `first` on. Each arrives filled with "unknown". */
  tt_status (*facts)(const void* self, size_t first, size_t size, tt_facts* out, tt_error* error);
  /* TT_UNSUPPORTED unless every row is a number of events. */
  tt_status (*events)(const void* self, tt_events* out, tt_error* error);
} tt_columns_1;

#endif
