/* Whether a nested law's probabilities cost a solve. The host offers it, beside the table of that distribution. */
#ifndef TAILTRAIN_ABI_SOLVED_H
#define TAILTRAIN_ABI_SOLVED_H

#include <tailtrain/abi/base.h>

#define TT_SOLVED_1 "solved/1"

typedef struct tt_solved_1 {
  /* TT_OK if they do, for it or for a law inside it: the error of one answer then says little of the next one's.
   * It declines if formulas give them all. Any thread. */
  tt_status (*is_solved)(const void* self, tt_error* error);
} tt_solved_1;

#endif
