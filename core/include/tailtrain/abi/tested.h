/* A distribution's word that its own tests hold its claims. It is optional: a second table, beside that of its kind. */
#ifndef TAILTRAIN_ABI_TESTED_H
#define TAILTRAIN_ABI_TESTED_H

#include <tailtrain/abi/base.h>

#define TT_TESTED_1 "tested/1"

/* The host may then put off its screening until an answer is to rest on the CF. */
typedef struct tt_tested_1 {
  uint32_t flags; /* 0 */
} tt_tested_1;

#endif
