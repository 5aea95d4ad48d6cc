/* A plugin of each kind in plain C, on the headers of the first release. Never edit this folder. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <tailtrain/abi/post_processor.h>
#include <tailtrain/abi/train.h>

static tt_status fail(tt_error* error, tt_status status, const char* message) {
  strncpy(error->message, message, sizeof(error->message) - 1);
  return status;
}
static tt_status create_nothing(const tt_argument* arguments, void** self, tt_error* error) {
  (void)arguments, (void)error;
  *self = NULL;
  return TT_OK;
}

/* A centred normal law. Element 0 holds the block's variance, and element 1 + row that row's. */
static tt_status normal_create(const tt_argument* arguments, const double* weights, const double* counts, size_t rows,
                               void** self, tt_error* error) {
  double* variances = calloc(rows + 1, sizeof(double));
  if (variances == NULL) return fail(error, TT_OVER_LIMIT, "out of memory");
  for (size_t row = 0; row < rows; ++row) {
    variances[1 + row] = arguments[0].numbers[arguments[0].number_count == 1 ? 0 : row];
    variances[0] += counts[row] * weights[row] * weights[row] * variances[1 + row];
  }
  *self = variances;
  return TT_OK;
}
static tt_status normal_cgf(const void* self, const tt_complex* z, size_t size, tt_complex* out, tt_error* error) {
  const double variance = *(const double*)self;
  (void)error;
  for (size_t i = 0; i < size; ++i) {
    out[i] = (tt_complex){variance * (z[i].re * z[i].re - z[i].im * z[i].im) / 2, variance * z[i].re * z[i].im};
  }
  return TT_OK;
}
static tt_status normal_facts(const void* self, size_t row, tt_facts* out, tt_error* error) {
  (void)error;
  out->cumulants[0] = out->cumulants[2] = out->cumulants[3] = 0;
  out->cumulants[1] = ((const double*)self)[1 + row];
  out->strip_lower = -INFINITY;
  out->strip_upper = INFINITY;
  return TT_OK;
}

static tt_status fejer(const void* self, const double* eta, size_t size, double* out, tt_error* error) {
  (void)self, (void)error;
  for (size_t i = 0; i < size; ++i) out[i] = 1 - eta[i];
  return TT_OK;
}

/* Exact for g(k) = r^k, which is the product over the set bits of g at each bit's value. */
static tt_status build_geometric(const void* self, tt_object source, size_t bits, size_t max_rank, size_t max_samples,
                                 tt_sink cores, tt_error* error) {
  const tt_source_1* table = source.table(TT_SOURCE_1);
  tt_status status = TT_OK;
  (void)self, (void)max_rank, (void)max_samples;
  for (size_t site = 0; site < bits && status == TT_OK; ++site) {
    const double k[2] = {0, ldexp(1, (int)(bits - 1 - site))};
    double slack[2];
    tt_complex values[2];
    const tt_core core = {1, 1, values};
    status = table->evaluate(source.self, k, 2, values, slack, error);
    if (status == TT_OK) status = cores.push(cores.self, &core);
  }
  return status;
}

static tt_status keep_rank_one(const void* self, const tt_train* train, const tt_train* factor, double tolerance,
                               size_t max_rank, tt_sink cores, double* discarded, tt_error* error) {
  tt_status status = TT_OK;
  (void)self, (void)tolerance, (void)max_rank;
  for (size_t site = 0; site < train->bits && status == TT_OK; ++site) {
    tt_complex values[2];
    const tt_core core = {1, 1, values};
    if (train->cores[site].right > 1) return fail(error, TT_OVER_LIMIT, "rank 1 is all it takes");
    for (size_t bit = 0; bit < 2; ++bit) {
      const tt_complex a = train->cores[site].data[bit];
      const tt_complex b = factor != NULL ? factor->cores[site].data[bit] : (tt_complex){1, 0};
      values[bit] = (tt_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    }
    status = cores.push(cores.self, &core);
  }
  *discarded = 0;
  return status;
}

static tt_status var_less_mean(const void* self, tt_object result, double at, double tolerance, tt_sink findings,
                               tt_error* error) {
  const tt_result_1* table = result.table(TT_RESULT_1);
  tt_estimate var;
  tt_estimate mean;
  tt_status status = table->ask(result.self, TT_QUANTILE, at, tolerance / 2, 0, &var, error);
  (void)self;
  if (status == TT_OK) status = table->cumulant(result.self, 1, &mean, error);
  if (status != TT_OK) return status;
  const tt_finding finding = {{var.value - mean.value, var.error + mean.error}, ""};
  return findings.push(findings.self, &finding);
}

static const void* tables(const char* id) {
  static const tt_distribution_1 distribution = {
      .create = normal_create, .destroy = free, .cgf = normal_cgf, .facts = normal_facts};
  static const tt_filter_1 filter = {create_nothing, free, fejer};
  static const tt_builder_1 builder = {create_nothing, free, build_geometric};
  static const tt_truncator_1 truncator = {create_nothing, free, keep_rank_one};
  static const tt_post_processor_1 post_processor = {TT_AT_LEVELS, create_nothing, free, var_less_mean};
  if (strcmp(id, TT_DISTRIBUTION_1) == 0) return &distribution;
  if (strcmp(id, TT_FILTER_1) == 0) return &filter;
  if (strcmp(id, TT_BUILDER_1) == 0) return &builder;
  if (strcmp(id, TT_TRUNCATOR_1) == 0) return &truncator;
  return strcmp(id, TT_POST_PROCESSOR_1) == 0 ? &post_processor : NULL;
}

const tt_library* tailtrain_entry(void) {
  static const tt_parameter variance = {"variance", "The variance.", TT_NUMBER, TT_OPEN_LOWER | TT_OPEN_UPPER, 1,
                                        0,          INFINITY};
  static const tt_plugin plugins[] = {{"distribution", "frozen", "A centred normal law.", &variance, 1, tables},
                                      {"filter", "frozen", "The triangle.", NULL, 0, tables},
                                      {"builder", "frozen", "For geometric sequences.", NULL, 0, tables},
                                      {"truncator", "frozen", "For trains of rank 1.", NULL, 0, tables},
                                      {"post-processor", "frozen", "VaR less the mean.", NULL, 0, tables}};
  static const tt_library library = {TT_ABI_VERSION, plugins, sizeof(plugins) / sizeof(plugins[0])};
  return &library;
}
