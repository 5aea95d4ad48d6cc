/* A builder that works from a law's tails, in place of its CF. It serves this table in place of builder/1. */
#ifndef TAILTRAIN_ABI_GRID_H
#define TAILTRAIN_ABI_GRID_H

#include <tailtrain/abi/entry.h>

#define TT_TAILS_1 "tails/1"
#define TT_GRID_BUILDER_1 "grid-builder/1"

/* The host's law without atoms. */
typedef struct tt_tails_1 {
  /* The mass above x, or with `upper` 0 the mass below it. */
  tt_status (*tail)(const void* self, int32_t upper, double x, tt_estimate* out, tt_error* error);
} tt_tails_1;

/* sdk/grid.hpp says what each field means. */
typedef struct tt_grid_request {
  double lower, upper, centre, scale;
  double from, to;
  double origin, step;
  double relative, absolute, misplacement;
} tt_grid_request;

typedef struct tt_grid_builder_1 {
  tt_status (*create)(const tt_argument* arguments, void** self, tt_error* error);
  void (*destroy)(void* self);
  /* `masses` arrive as zeros. `tails` is valid during the call. Any thread. */
  tt_status (*build)(const void* self, tt_object tails, const tt_grid_request* request, double* masses, size_t size,
                     double* doubt, tt_error* error);
} tt_grid_builder_1;

#endif
