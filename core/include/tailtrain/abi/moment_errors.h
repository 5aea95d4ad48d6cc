/* How well a row knows its moments. It is optional: a second table, beside that of a distribution. */
#ifndef TAILTRAIN_ABI_MOMENT_ERRORS_H
#define TAILTRAIN_ABI_MOMENT_ERRORS_H

#include <tailtrain/abi/base.h>

#define TT_MOMENT_ERRORS_1 "moment-errors/1"

/* sdk/distribution.hpp says what each field promises. */
typedef struct tt_moment_errors {
  double cumulants[4];
  int64_t tail_is_cut;
} tt_moment_errors;

typedef struct tt_moment_errors_1 {
  /* `self` is a block of distribution/1. It may return TT_UNSUPPORTED. Any thread. */
  tt_status (*state)(const void* self, size_t row, tt_moment_errors* out, tt_error* error);
} tt_moment_errors_1;

#endif
