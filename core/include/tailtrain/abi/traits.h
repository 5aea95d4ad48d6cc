/* What a builder, filter or truncator declares of itself. It is optional: a second table, beside that of its kind. */
#ifndef TAILTRAIN_ABI_TRAITS_H
#define TAILTRAIN_ABI_TRAITS_H

#include <tailtrain/abi/base.h>

#define TT_TRAITS_1 "traits/1"

/* sdk/stages.hpp says what each promises. The host passes over flags that it does not know. */
enum { TT_NEEDS_EXPONENTIAL_SUM = 1, TT_REPLACES_DEFAULT = 2 };

typedef struct tt_traits_1 {
  uint32_t flags;
} tt_traits_1;

#endif
