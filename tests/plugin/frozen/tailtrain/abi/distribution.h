/* A block of rows of one distribution. Every function but `destroy` may be called from many threads
 * at once. All but the first three are optional: NULL, or TT_UNSUPPORTED for a row. */
#ifndef TAILTRAIN_ABI_DISTRIBUTION_H
#define TAILTRAIN_ABI_DISTRIBUTION_H

#include <tailtrain/abi/entry.h>

#define TT_DISTRIBUTION_1 "distribution/1"

/* Arrives filled with "unknown". sdk/distribution.hpp says what each field and function promises. */
typedef struct tt_facts {
  double cumulants[4];
  double lower, upper;
  double strip_lower, strip_upper;
  double atom_mass, atom_origin;
  double noise, bias;
  double cost;
} tt_facts;

typedef struct tt_atom {
  double value, mass;
} tt_atom;

typedef struct tt_amount {
  double size, intensity;
  int32_t exact;
} tt_amount;

/* coefficient * exp(rate * argument) */
typedef struct tt_term {
  tt_complex coefficient, rate;
} tt_term;

typedef struct tt_distribution_1 {
  /* `weights` (not 0) and `counts` (whole, at least 1) outlive the block. */
  tt_status (*create)(const tt_argument* arguments, const double* weights, const double* counts, size_t rows,
                      void** self, tt_error* error);
  void (*destroy)(void* self);
  /* out = sum over rows of count * log E exp(z weight X). The CF is the case z = i omega. */
  tt_status (*cgf)(const void* self, const tt_complex* z, size_t size, tt_complex* out, tt_error* error);

  /* The rest speak of one row's X, without its weight and count. */
  tt_status (*facts)(const void* self, size_t row, tt_facts* out, tt_error* error);
  tt_status (*atomic_cgf)(const void* self, size_t row, const tt_complex* z, size_t size, tt_complex* out,
                          tt_error* error);
  tt_status (*log_envelope)(const void* self, size_t row, double theta, double omega, double* out, tt_error* error);
  tt_status (*atoms)(const void* self, size_t row, tt_sink atoms, double* copies, tt_error* error);
  tt_status (*jumps)(const void* self, size_t row, tt_sink atoms, tt_error* error);
  tt_status (*amounts)(const void* self, size_t row, tt_sink amounts, tt_error* error);
  tt_status (*exponential_sum)(const void* self, size_t row, double theta, tt_sink terms, tt_error* error);
  tt_status (*closed_form)(const void* self, size_t row, tt_question question, double x, tt_estimate* out,
                           tt_error* error);
  tt_status (*sample)(const void* self, size_t row, uint64_t seed, const double* copies, size_t size, double* out,
                      tt_error* error);
} tt_distribution_1;

#endif
