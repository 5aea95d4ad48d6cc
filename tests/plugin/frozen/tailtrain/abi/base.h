/* What every part of the plugin boundary shares. Plain C: no layout here ever changes.
 * A later release adds a table under a new id and keeps serving the old ones. */
#ifndef TAILTRAIN_ABI_BASE_H
#define TAILTRAIN_ABI_BASE_H

#include <stddef.h>
#include <stdint.h>

typedef struct tt_complex {
  double re, im;
} tt_complex;

/* The true value lies within `error` of `value`. */
typedef struct tt_estimate {
  double value, error;
} tt_estimate;

typedef int32_t tt_status;
enum {
  TT_OK = 0,
  TT_UNSUPPORTED = 1, /* an optional capability is not on offer; not a failure */
  TT_FAILED = 2,
  TT_BAD_INPUT = 3,
  TT_NOT_CONVERGED = 4,
  TT_OVER_LIMIT = 5, /* a cap on rank, memory or work */
  TT_CANCELLED = 6
};

/* The caller owns it; the callee fills it when it fails. */
typedef struct tt_error {
  int64_t row; /* the row at fault, or -1 */
  char message[1016];
} tt_error;

/* Receives a list of unknown length, and copies each item before it returns. */
typedef struct tt_sink {
  void* self;
  tt_status (*push)(void* self, const void* item);
} tt_sink;

/* An object of the host, lent to a plugin. `table` returns NULL for an id it does not know. */
typedef struct tt_object {
  const void* self;
  const void* (*table)(const char* id);
} tt_object;

/* What can be asked of a distribution at a point x. */
typedef int32_t tt_question;
enum {
  TT_CDF = 0, /* P(X <= x) */
  TT_SF = 1,  /* P(X > x) */
  TT_PMF = 2, /* P(X = x) */
  TT_PDF = 3, /* the density of the part without atoms */
  TT_LOG_CDF = 4,
  TT_LOG_SF = 5,
  TT_EXCESS = 6,        /* E max(X - x, 0) */
  TT_DEFICIT = 7,       /* E max(x - X, 0) */
  TT_QUANTILE = 8,      /* the smallest v with P(X <= v) >= x */
  TT_UPPER_QUANTILE = 9 /* the smallest v with P(X > v) <= x */
};

#endif
