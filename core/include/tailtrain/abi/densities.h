/* A row's density at many points. It is optional: a second table, beside that of a distribution. */
#ifndef TAILTRAIN_ABI_DENSITIES_H
#define TAILTRAIN_ABI_DENSITIES_H

#include <tailtrain/abi/base.h>

#define TT_DENSITIES_1 "densities/1"

typedef struct tt_densities_1 {
  /* `self` is a block of distribution/1. sdk/distribution.hpp says what it promises. Any thread. */
  tt_status (*evaluate)(const void* self, size_t row, const double* x, size_t size, double* out, tt_error* error);
} tt_densities_1;

#endif
