#include "engine/inversion/spectrum_factory.hpp"

#include <fmt/format.h>

#include <tailtrain/tensor/algebra.hpp>

#include "engine/exponential_sums.hpp"

namespace tailtrain {

using namespace heuristics;

namespace {

double expected_samples(const SpectrumRequest& request) {
  return std::min(request.passband.modes, samples_a_bit * request.passband.bits());
}

}  // namespace

SpectrumFactory::SpectrumFactory(const InversionSetting& setting, const Contour& contour, double focus,
                                 CostLedger& ledger)
    : setting_(setting),
      contour_(contour),
      focus_(focus),
      ledger_(ledger),
      vectors_(setting, contour),
      trains_(setting, contour),
      whole_(setting, contour) {}

bool SpectrumFactory::afford(double seconds, const SpectrumRequest& request) {
  // With no work left, the shortest spectra still give some answer. A named engine has no rival to give one.
  const bool first =
      ledger_.seconds < first_answer_seconds || (setting_.pipeline.by_name && seconds < trifling_seconds);
  const bool least = request.passband.modes <= short_vector && (request.proved || first);
  if (setting_.context.work().affords(seconds) || least || ledger_.seconds + seconds < trifling_seconds) return true;
  ledger_.obstacle = Error(Fault::over_limit, fmt::format("a grid of 2^{} points takes more work than is allowed. "
                                                          "Raise --max-work, or ask for less with --tol or --bits.",
                                                          request.passband.bits() + 1));
  ledger_.short_of_work = true;
  return false;
}

void SpectrumFactory::spend(double seconds) {
  ledger_.seconds += seconds;
  setting_.context.work().spend(seconds);
}

double SpectrumFactory::value_seconds(const SpectrumRequest& request) const {
  return setting_.transform.seconds_at(numbers::magnitude(contour_.z(request.passband.modes)));
}

double SpectrumFactory::vector_seconds(const SpectrumRequest& request) {
  return vectors_.peak_bytes(request.passband.modes) <= setting_.context.memory() ? vectors_.seconds(request)
                                                                                  : infinity;
}

std::unique_ptr<Spectrum> SpectrumFactory::as_vector(const SpectrumRequest& request) {
  const double seconds = vector_seconds(request);
  if (request.effort == Effort::probe && request.passband.modes > short_vector && seconds > trifling_seconds)
    return nullptr;
  try {
    const double others = static_cast<double>(setting_.context.options().max_memory) - setting_.context.memory();
    setting_.context.require_memory(others + vectors_.peak_bytes(request.passband.modes),
                                    fmt::format("a grid of 2^{} points", request.passband.bits() + 1));
  } catch (const Error& refusal) {
    ledger_.obstacle = refusal;
    return nullptr;
  }
  if (!afford(seconds, request)) return nullptr;
  spend(seconds);
  return vectors_.spectrum(request);
}

/// Null where the parts had better share one leaf. Which leaf fails first depends on timing, so a failure leaves no
/// trace but its frequency.
std::unique_ptr<Spectrum> SpectrumFactory::as_product_of_parts(const TrainRequest& request) {
  const double omega = contour_.omega(request.passband.modes);
  const bool suits = setting_.transform.parts().size() > 1 && request.proved && request.suspects.empty();
  if (!suits || omega >= ledger_.rough_in_parts || trains_.rounding(request) > request.allowed) return nullptr;
  spend(expected_samples(request) * (value_seconds(request) + seconds_a_sample));
  try {
    auto made = trains_.spectrum(request, 0);
    if (made->noise <= product_overrun * request.allowed) return made;
  } catch (const Error& problem) {
    if (!is_refusal(problem)) throw;
    ledger_.rough_in_parts = omega;
  }
  return nullptr;
}

std::unique_ptr<Spectrum> SpectrumFactory::as_train(const SpectrumRequest& request, const Stage<Builder>& builder,
                                                    double max_samples) {
  const double overhead = &builder == &setting_.pipeline.cross_builder ? seconds_a_cross_sample : seconds_a_sample;
  const double each = value_seconds(request) + overhead;
  Work& work = setting_.context.work();
  if (!afford(expected_samples(request) * each, request)) return nullptr;
  const double affordable = std::max(work.room() / each, probe_overrun * expected_samples(request));
  const TrainRequest train{request, builder, static_cast<std::size_t>(std::min(max_samples, affordable))};
  const std::size_t rows_a_leaf = builder.traits.needs_exponential_sum ? 1 : setting_.pipeline.leaf_size;
  const std::size_t known = whole_.samples(), asked = whole_.asked();
  std::unique_ptr<Spectrum> made;
  try {
    made = rows_a_leaf > 0 && setting_.transform.rows() != nullptr ? trains_.spectrum(train, rows_a_leaf)
                                                                   : as_product_of_parts(train);
    if (!made) made = whole_.spectrum(train);
    made->record.builder = builder.name;
  } catch (const Error& problem) {
    if (!is_refusal(problem)) throw;
    ledger_.obstacle = problem;
  }
  // The transform has counted the values themselves.
  ledger_.seconds += static_cast<double>(whole_.samples() - known) * (each - overhead);
  spend(static_cast<double>(whole_.asked() - asked) * overhead);
  const double rank = made && !made->record.truncator.empty() ? static_cast<double>(made->record.peak_rank) : 0;
  const double leaves = made ? static_cast<double>(made->leaves.size()) : 1;
  spend(leaves * request.passband.bits() * (seconds_a_bit + seconds_a_cubed_rank * rank * rank * rank));
  // The builder may have failed for want of samples alone.
  if (!made && affordable < max_samples)
    static_cast<void>(afford(std::min(max_samples, 2 * affordable) * each, request));
  return made;
}

std::unique_ptr<Spectrum> SpectrumFactory::as_named_train(const SpectrumRequest& request) {
  const Pipeline& pipeline = setting_.pipeline;
  const bool named = pipeline.named_builder.plugin != nullptr, probe = request.effort == Effort::probe;
  const Stage<Builder>& first = named ? pipeline.named_builder : pipeline.smooth_builder;
  // A leaf for each row is dear on a long grid, where a filter may do with a short one.
  const bool small_leaves = first.traits.needs_exponential_sum || pipeline.leaf_size > 0;
  if (probe && small_leaves && request.passband.bits() > most_probed_leaf_bits) return nullptr;
  const bool is_short = !named && !small_leaves && request.passband.bits() <= most_exhaustive_bits;
  if (is_short && !request.suspects.empty()) return as_train(request, pipeline.every_index_builder, named_samples);
  auto made = as_train(request, first, probe && !named ? named_probe_samples : named_samples);
  if (made || named || probe) return made;
  if (is_short) return as_train(request, pipeline.every_index_builder, named_samples);
  const Sum* rows = setting_.transform.rows();
  const bool by_terms = rows != nullptr && has_terms(*rows, contour_.theta());
  return as_train(request, by_terms ? pipeline.terms_builder : pipeline.cross_builder, named_samples);
}

std::unique_ptr<Spectrum> SpectrumFactory::cheapest(const SpectrumRequest& request) {
  const double modes = request.passband.modes, omega = contour_.omega(modes),
               each = value_seconds(request) + seconds_a_sample;
  const int bits = request.passband.bits();
  const bool probe = request.effort == Effort::probe;
  // Past its main lobe a discrete CF that has not died looks like noise, and has no low rank.
  const bool may_compress =
      modes == std::ldexp(1.0, bits) && (request.proved || !setting_.transform.outline().discrete());
  const double vector_cost = modes <= tied_modes && request.suspects.empty() ? infinity : vector_seconds(request);
  // Each revival is a peak of its own, which sampling may pass over; a vector is surer.
  const double a_peak = bits * (samples_a_bit * each + seconds_a_bit);
  const double revivals = a_peak * static_cast<double>(request.suspects.size());
  const double train_cost = std::max(a_peak + revivals, std::min(revival_penalty * revivals, most_seconds_to_be_sure));
  double& rough = probe ? ledger_.rough_in_a_probe : ledger_.rough;
  if (may_compress && (modes <= tied_modes ? request.proved : omega < rough) && train_cost < vector_cost) {
    // Should the rank grow past the prediction, no more is lost than the vector costs.
    const double samples = std::min(probe ? probe_overrun * samples_a_bit * bits : full_samples, vector_cost / each);
    if (auto made = as_train(request, setting_.pipeline.smooth_builder, samples)) return made;
    if (!ledger_.short_of_work) rough = std::min(rough, probe ? omega / probe_caution : omega);
  }
  if (auto made = as_vector(request)) return made;
  if (probe || !may_compress || ledger_.short_of_work || omega >= ledger_.rough_for_crosses) return nullptr;
  const std::optional<Error> first_obstacle = ledger_.obstacle;
  auto made = as_train(request, setting_.pipeline.cross_builder, cross_samples);
  if (!made) {
    ledger_.rough_for_crosses = omega;
    ledger_.obstacle = first_obstacle;
  }
  return made;
}

void SpectrumFactory::record(Spectrum& made, const SpectrumRequest& request) {
  const Passband& passband = request.passband;
  const Outline& law = setting_.transform.outline();
  Summary summary = made.record;
  summary.window_lower = std::max(law.lower, std::min(focus_ - made.period / 2, law.upper - made.period));
  summary.window_upper = summary.window_lower + made.period;
  summary.bits = std::max(passband.bits() + 1, setting_.pipeline.bits);
  if (passband.filter != nullptr) summary.filter = setting_.pipeline.filter.name;
  for (const LeafGroup& group : made.leaves) summary.leaves += group.leaves;
  Train train = made.train();
  if (!train.empty()) {
    // The modes past the band are 0, which costs a core of rank 1 for each bit.
    Core low_half(1, 1);
    low_half(0, 0, 0) = 1;
    train.insert(train.begin(), static_cast<std::size_t>(summary.bits - 1) - train.size(), low_half);
    summary.ranks = tensor::ranks(train);
    summary.bytes = tensor::bytes(train);
  }
  if (setting_.pipeline.by_name) {
    summary.reason = "chosen by name";
  } else if (!train.empty()) {
    summary.reason = fmt::format("the CF is smooth, and its 2^{} modes compress to rank {}", passband.bits(),
                                 tensor::max_rank(train));
  } else if (passband.modes >= contour_.all_modes()) {
    summary.reason =
        fmt::format("the amounts lie on a lattice of step {:.6g}, which an FFT inverts exactly", contour_.step);
  } else if (law.discrete() && !request.proved) {
    summary.reason = "too few events are expected for the CF to die and compress";
  } else {
    summary.reason = fmt::format("{:.0f} modes cost less as a vector than as a train", passband.modes);
  }
  setting_.context.record(std::move(summary), made.leaves, std::move(train));
}

std::unique_ptr<Spectrum> SpectrumFactory::make(const SpectrumRequest& request) {
  setting_.context.poll();
  ledger_.short_of_work = false;
  const double size = std::max(1.0, setting_.transform.profile().drift + setting_.transform.outline().spread);
  if (!(contour_.omega(request.passband.modes) * size < largest_phase)) return nullptr;
  const Pipeline::Form form = setting_.pipeline.form;
  auto made = form == Pipeline::Form::vector  ? as_vector(request)
              : form == Pipeline::Form::train ? as_named_train(request)
                                              : cheapest(request);
  if (!made) return nullptr;
  made->period = contour_.window.period;
  made->modes = request.passband.modes;
  record(*made, request);
  return made;
}

}  // namespace tailtrain
