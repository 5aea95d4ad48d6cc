/* How a row is made of other laws. It is optional: a second table, beside that of a distribution. */
#ifndef TAILTRAIN_ABI_COMPOSITION_H
#define TAILTRAIN_ABI_COMPOSITION_H

#include <tailtrain/abi/distribution.h>

#define TT_COMPOSITION_1 "composition/1"

/* sdk/composition.hpp says what each form promises. The host passes over a form that it does not know. */
enum {
  TT_MIXTURE = 1,
  TT_COMPOUND = 2,
  TT_CLAMPED = 3,
  TT_GAMMA_POISSON = 4,
  TT_PIECEWISE = 5,
  TT_TRUNCATED = 6,
  TT_MAPPED = 7
};

typedef struct tt_composition {
  int32_t form;
  double by, factor, lower, upper;
  double mean, dispersion;
} tt_composition;

/* `law` is one of the nested distributions that the host gave to `create`. */
typedef struct tt_part {
  tt_object law;
  double share;
} tt_part;

typedef struct tt_composition_1 {
  /* `self` is a block of distribution/1. Pushes tt_part and tt_atom, or returns TT_UNSUPPORTED. Any thread. */
  tt_status (*describe)(const void* self, size_t row, tt_composition* out, tt_sink parts, tt_sink atoms,
                        tt_error* error);
} tt_composition_1;

#endif
