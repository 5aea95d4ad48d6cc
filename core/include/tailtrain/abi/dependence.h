/* A dependence model: its factors, and a row's law given them. Every function but `destroy` may be called from many
 * threads at once. */
#ifndef TAILTRAIN_ABI_DEPENDENCE_H
#define TAILTRAIN_ABI_DEPENDENCE_H

#include <tailtrain/abi/entry.h>

#define TT_DEPENDENCE_1 "dependence/1"

/* sdk/dependence.hpp says what each constant, field and function promises. */
enum { TT_NO_SECTORS = 0, TT_NORMAL_SECTORS = 1, TT_GAMMA_RATE_SECTORS = 2 };

/* What it points to lives as long as the object. */
typedef struct tt_factors {
  const char* common; /* never NULL */
  const double* variances;
  size_t variance_count;
  int32_t is_gaussian;
} tt_factors;

typedef struct tt_latent {
  double threshold, correlation;
} tt_latent;

typedef struct tt_dependence_1 {
  int32_t sectors;
  tt_status (*create)(const tt_argument* arguments, void** self, tt_error* error);
  void (*destroy)(void* self);
  tt_status (*factors)(const void* self, tt_factors* out, tt_error* error);
  /* These two may be NULL with TT_GAMMA_RATE_SECTORS. */
  tt_status (*thresholds)(const void* self, const double* probabilities, size_t size, double* out, tt_error* error);
  tt_status (*chances)(const void* self, const tt_latent* rows, size_t size, double sector, double common, double* out,
                       tt_error* error);
} tt_dependence_1;

#endif
