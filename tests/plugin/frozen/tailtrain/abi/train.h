/* Builders, truncators and filters. Every function but `destroy` may be called from many threads at once. */
#ifndef TAILTRAIN_ABI_TRAIN_H
#define TAILTRAIN_ABI_TRAIN_H

#include <tailtrain/abi/distribution.h>

#define TT_SOURCE_1 "source/1"
#define TT_BUILDER_1 "builder/1"
#define TT_TRUNCATOR_1 "truncator/1"
#define TT_FILTER_1 "filter/1"

/* Entry (a, bit, b) is data[a + left * (bit + 2 * b)]. */
typedef struct tt_core {
  size_t left, right;
  const tt_complex* data;
} tt_core;

/* The first core holds the most significant bit of the index. */
typedef struct tt_train {
  const tt_core* cores;
  size_t bits;
} tt_train;

/* The host's function g(k) on the indices 0 <= k < 2^bits. */
typedef struct tt_source_1 {
  /* k may lie between indices. `slack` is the absolute error allowed at each point. */
  tt_status (*evaluate)(const void* self, const double* k, size_t size, tt_complex* values, double* slack,
                        tt_error* error);
  /* Pushes the tt_term of g(k), or returns TT_UNSUPPORTED. */
  tt_status (*exponential_sum)(const void* self, tt_sink terms, tt_error* error);
} tt_source_1;

typedef struct tt_builder_1 {
  tt_status (*create)(const tt_argument* arguments, void** self, tt_error* error);
  void (*destroy)(void* self);
  /* Pushes `bits` tt_core in order. `source` is valid during the call. */
  tt_status (*build)(const void* self, tt_object source, size_t bits, size_t max_rank, size_t max_samples,
                     tt_sink cores, tt_error* error);
} tt_builder_1;

typedef struct tt_truncator_1 {
  tt_status (*create)(const tt_argument* arguments, void** self, tt_error* error);
  void (*destroy)(void* self);
  /* Pushes the tt_core of `train`, times `factor` entry by entry unless that is NULL, within `tolerance`
   * in the absolute L2 norm. `discarded` is the L2 norm of what was dropped. */
  tt_status (*truncate)(const void* self, const tt_train* train, const tt_train* factor, double tolerance,
                        size_t max_rank, tt_sink cores, double* discarded, tt_error* error);
} tt_truncator_1;

typedef struct tt_filter_1 {
  tt_status (*create)(const tt_argument* arguments, void** self, tt_error* error);
  void (*destroy)(void* self);
  /* 0 <= eta <= 1 is the frequency over the cut-off. */
  tt_status (*evaluate)(const void* self, const double* eta, size_t size, double* out, tt_error* error);
} tt_filter_1;

#endif
