#include "engine/inversion/spectrum_factory.hpp"

#include <fmt/core.h>

#include "engine/inversion/leaf.hpp"
#include "tensor/algebra.hpp"

namespace tailtrain {
namespace {

/// The most that one spectrum may be predicted to take.
constexpr double most_seconds = 30;
/// Work this small needs no second thought.
constexpr double trifling_seconds = 5e-3;
/// A train this short costs what a vector does.
constexpr double tied_modes = 128;
/// What the multiscale builder takes for each bit of a smooth CF, and its own work on a sample and a bit.
constexpr double samples_a_bit = 30;
constexpr double seconds_a_sample = 5e-7;
constexpr double seconds_a_bit = 4e-5;
/// Where the CF revives, a vector may cost this many trains a revival, up to this many seconds, and still be chosen.
constexpr double revival_penalty = 100, most_seconds_to_be_sure = 0.25;
/// Leaves for the graph where a sum has many batches and a short band.
constexpr std::size_t default_leaves = 8;
constexpr int most_bits_in_leaves = 10;
/// A frequency times a law's size must leave a plugin room below the largest double.
constexpr double largest_phase = 1e304;
/// Up to a rank of 128.
constexpr int most_exhaustive_bits = 15;

bool by_terms(const std::string& builder) { return builder.starts_with("exponential-sum"); }

}  // namespace

bool wants_trains(const Options& options) {
  const Options plain;
  return options.engine == "qtt" ||
         (options.engine == plain.engine && (options.builder != plain.builder || options.truncator != plain.truncator ||
                                             options.reduction != plain.reduction || options.leaf_size > 0));
}

SpectrumFactory::SpectrumFactory(const Transform& transform, const Contour& contour, double focus, CostLedger& ledger,
                                 Context& context)
    : transform_(transform),
      contour_(contour),
      focus_(focus),
      ledger_(ledger),
      context_(context),
      dense_(transform, contour, context),
      whole_(transform, contour, context),
      leaves_(transform, contour, context) {}

bool SpectrumFactory::afford(double seconds, const Job& job) {
  const double total = ledger_.seconds + seconds;
  // Pricing the rival takes a pass over the rows, which is as dear as a main lobe.
  const bool main_lobe = job.proved && job.passband.modes <= 4 * tied_modes;
  const bool outbid =
      total > trifling_seconds && !main_lobe && ledger_.rival_seconds && total > ledger_.rival_seconds();
  if (seconds <= most_seconds && !outbid) return true;
  ledger_.obstacle = Error(Fault::over_limit, fmt::format("a grid of 2^{} points takes more work than is allowed. "
                                                          "Ask for less with --tol or --bits.",
                                                          job.passband.bits() + 1));
  return false;
}

double SpectrumFactory::dense_seconds(const Job& job) {
  const bool fits = DenseModes::peak_bytes(job.passband.modes) <= static_cast<double>(context_.options().max_memory);
  return fits ? dense_.seconds(job.passband.modes) : infinity;
}

std::unique_ptr<Spectrum> SpectrumFactory::as_vector(const Job& job) {
  const double seconds = dense_seconds(job);
  if (job.at_a_glance && job.passband.modes > 4 * tied_modes && seconds > trifling_seconds) return nullptr;
  try {
    context_.require_memory(DenseModes::peak_bytes(job.passband.modes),
                            fmt::format("a grid of 2^{} points", job.passband.bits() + 1));
  } catch (const Error& refusal) {
    ledger_.obstacle = refusal;
    return nullptr;
  }
  if (!afford(seconds, job)) return nullptr;
  ledger_.seconds += seconds;
  return dense_.spectrum(job.passband, job.order);
}

std::size_t SpectrumFactory::rows_a_leaf(const Job& job, const std::string& builder) const {
  const std::size_t rows = transform_.profile().rows;
  if (!transform_.is_product()) return 0;
  if (by_terms(builder)) return 1;
  if (context_.options().leaf_size > 0) return std::min(context_.options().leaf_size, rows);
  // Each leaf adds its own rounding, which the finest tolerances cannot spare.
  const bool has_room = job.allowed > 1e3 * numbers::epsilon;
  if (rows <= Batch::max_rows || !job.proved || job.passband.bits() > most_bits_in_leaves || !has_room) return 0;
  return ((rows - 1) / (default_leaves * Batch::max_rows) + 1) * Batch::max_rows;
}

std::unique_ptr<Spectrum> SpectrumFactory::as_train(const Job& job, const std::string& builder, double max_samples) {
  const double each = transform_.seconds_each() + seconds_a_sample;
  if (!afford(std::min(job.passband.modes, samples_a_bit * job.passband.bits()) * each, job)) return nullptr;
  const auto samples = static_cast<std::size_t>(std::min(max_samples, most_seconds / each));
  const TrainRequest request{job.passband, job.order, job.allowed, builder, samples, job.suspects};
  const std::size_t leaf_rows = rows_a_leaf(job, builder);
  const std::size_t known = whole_.samples();
  std::unique_ptr<Spectrum> made;
  try {
    made = leaf_rows > 0 ? leaves_.spectrum(request, leaf_rows) : whole_.spectrum(request);
    made->record.builder = builder;
  } catch (const Error& problem) {
    if (problem.fault() != Fault::not_converged && problem.fault() != Fault::over_limit) throw;
    ledger_.obstacle = problem;
  }
  ledger_.seconds += static_cast<double>(whole_.samples() - known) * each;
  return made;
}

std::unique_ptr<Spectrum> SpectrumFactory::as_named_train(const Job& job) {
  const Options& options = context_.options();
  const bool named = options.builder != "auto";
  const std::string first = named ? options.builder : "multiscale";
  // A leaf for each row is dear on a long grid, where a filter may do with a short one.
  const bool small_leaves = by_terms(first) || options.leaf_size > 0;
  if (job.at_a_glance && small_leaves && job.passband.bits() > most_bits_in_leaves) return nullptr;
  constexpr double ample = 2e6;
  const bool is_short = !named && !small_leaves && job.passband.bits() <= most_exhaustive_bits;
  if (is_short && !job.suspects.empty()) return as_train(job, "exhaustive", ample);
  if (auto made = as_train(job, first, job.at_a_glance && !named ? 2e4 : ample); made || named || job.at_a_glance)
    return made;
  if (is_short) return as_train(job, "exhaustive", ample);
  const bool terms = transform_.is_product() && has_exponential_sum(transform_.sum(), contour_.theta());
  return as_train(job, terms ? "exponential-sum" : "tci", ample);
}

std::unique_ptr<Spectrum> SpectrumFactory::cheapest(const Job& job) {
  const int bits = job.passband.bits();
  const double omega = contour_.omega(job.passband.modes);
  const bool dyadic = job.passband.modes == std::ldexp(1.0, bits);
  // Past its main lobe a discrete CF that has not died looks like noise, and has no low rank.
  const bool may_compress = dyadic && (job.proved || !transform_.outline().discrete());
  const double each = transform_.seconds_each() + seconds_a_sample;
  const double as_dense = job.passband.modes <= tied_modes && job.suspects.empty() ? infinity : dense_seconds(job);
  // Each revival is a peak of its own, which sampling may pass over; a vector is surer.
  const double a_peak = bits * (samples_a_bit * each + seconds_a_bit);
  const double revivals = a_peak * static_cast<double>(job.suspects.size());
  const double predicted = std::max(a_peak + revivals, std::min(revival_penalty * revivals, most_seconds_to_be_sure));
  double& rough = job.at_a_glance ? ledger_.rough_at_a_glance : ledger_.rough;
  if (may_compress && (job.proved || job.passband.modes > tied_modes) && predicted < as_dense &&
      (omega < rough || job.passband.modes <= tied_modes)) {
    // Should the rank grow past the prediction, no more is lost than the vector costs.
    const double patience = job.at_a_glance ? 4 * samples_a_bit * bits : 1e5;
    if (auto made = as_train(job, "multiscale", std::min(patience, as_dense / each))) return made;
    rough = std::min(rough, job.at_a_glance ? omega / 16 : omega);
  }
  if (auto made = as_vector(job)) return made;
  if (job.at_a_glance || !may_compress || omega >= ledger_.rough_for_cross) return nullptr;
  const std::optional<Error> first_obstacle = ledger_.obstacle;
  auto made = as_train(job, "tci", 3e5);
  if (!made) {
    ledger_.rough_for_cross = omega;
    ledger_.obstacle = first_obstacle;
  }
  return made;
}

void SpectrumFactory::record(Spectrum& made, const Job& job) {
  const Options& options = context_.options();
  Summary summary = made.record;
  const Outline& law = transform_.outline();
  summary.window_lower = std::max(law.lower, std::min(focus_ - made.period / 2, law.upper - made.period));
  summary.window_upper = summary.window_lower + made.period;
  summary.bits = std::max(job.passband.bits() + 1, options.bits);
  if (job.passband.filter != nullptr) summary.filter = options.filter == "auto" ? "flat-top" : options.filter;
  Train train = made.train();
  if (!train.empty()) {
    // The modes past the band are 0, which costs a core of rank 1 for each bit.
    Core low_half(1, 1);
    low_half(0, 0, 0) = 1;
    train.insert(train.begin(), static_cast<std::size_t>(summary.bits - 1) - train.size(), low_half);
    summary.ranks = tensor::ranks(train);
    summary.bytes = tensor::bytes(train);
  }
  if (options.engine != "auto" || wants_trains(options)) {
    summary.reason = "chosen by name";
  } else if (!train.empty()) {
    summary.reason = fmt::format("the CF is smooth, and its 2^{} modes compress to rank {}", job.passband.bits(),
                                 tensor::max_rank(train));
  } else if (job.passband.modes >= contour_.all_modes()) {
    summary.reason =
        fmt::format("the amounts lie on a lattice of step {:.6g}, which an FFT inverts exactly", contour_.step);
  } else if (law.discrete() && !job.proved) {
    summary.reason = "too few events are expected for the CF to die and compress";
  } else {
    summary.reason = fmt::format("{:.0f} modes cost less as a vector than as a train", job.passband.modes);
  }
  context_.record(std::move(summary), std::move(train));
}

std::unique_ptr<Spectrum> SpectrumFactory::make(const Job& job) {
  context_.poll();
  const double size = std::max(1.0, transform_.profile().drift + transform_.outline().spread);
  if (!(contour_.omega(job.passband.modes) * size < largest_phase)) return nullptr;
  const Options& options = context_.options();
  auto made = options.engine == "dense" ? as_vector(job) : wants_trains(options) ? as_named_train(job) : cheapest(job);
  if (!made) return nullptr;
  made->period = contour_.window.period;
  made->modes = job.passband.modes;
  record(*made, job);
  return made;
}

}  // namespace tailtrain
