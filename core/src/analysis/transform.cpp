#include "analysis/transform.hpp"

#include <tbb/parallel_for.h>

#include "base/numbers.hpp"

namespace tailtrain {
namespace {

/// Less work than this is not worth waking a thread.
constexpr double task_seconds = 2e-4;
/// More than this between two looks at Ctrl-C would be felt.
constexpr double longest_task_seconds = 0.2;
/// A bound this far down needs no more rows.
constexpr double negligible_log_envelope = -120;
/// Multiples of a frequency that do not all fall on zeros of a CF, and the room left above the highest value there.
constexpr std::array height_samples{1.0, 1.09, 1.31, 1.67};
constexpr double height_safety = 4;

}  // namespace

void add_cgf(const Sum& sum, double seconds_each, std::span<const Complex> z, std::span<Complex> out,
             const Context& context) {
  if (sum.empty() || z.empty()) return;
  // The tasks follow from the work alone, and their results are added in order.
  const double seconds = seconds_each * static_cast<double>(z.size());
  const auto wanted = static_cast<std::size_t>(
      std::max(std::clamp(seconds / task_seconds, 1.0, 16.0), std::min(seconds / longest_task_seconds, 256.0)));
  const std::size_t groups = std::min({wanted, sum.size(), std::max<std::size_t>(1, (1U << 20U) / z.size())});
  // A batch may have to set up for each call, so runs are long where there is work enough without cutting them.
  const std::size_t shortest_run = groups > 1 && 256 * seconds_each < longest_task_seconds * 4 * groups ? 256 : 8;
  const std::size_t run = std::max(shortest_run, (z.size() * groups + wanted - 1) / wanted);
  const std::size_t runs = (z.size() + run - 1) / run;
  std::vector<Complex> parts(groups * z.size());
  const auto task = [&](std::size_t index) {
    const std::size_t group = index / runs;
    const std::size_t first = index % runs * run;
    const auto some = z.subspan(first, std::min(run, z.size() - first));
    std::vector<Complex> one(some.size());
    for (std::size_t batch = group * sum.size() / groups; batch < (group + 1) * sum.size() / groups; ++batch) {
      context.poll();
      sum[batch]->cgf(some, one);
      for (std::size_t i = 0; i < one.size(); ++i) parts[group * z.size() + first + i] += one[i];
    }
  };
  if (groups * runs == 1) {
    task(0);
  } else {
    tbb::parallel_for(std::size_t{0}, groups * runs, task);
  }
  for (std::size_t group = 0; group < groups; ++group) {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] += parts[group * z.size() + i];
  }
}

Transform::Transform(Sum sum, Profile profile, const Context& context)
    : sum_(std::move(sum)), profile_(std::move(profile)), context_(context) {
  for (std::size_t batch = 0; batch < sum_.size(); ++batch) {
    (profile_.discrete[batch] ? discrete_ : others_).push_back(sum_[batch]);
    (profile_.discrete[batch] ? discrete_seconds_ : other_seconds_) += profile_.seconds[batch];
  }
}

Transform::Transform(Sum sum, Profile profile, AtomicPart atoms, const Context& context)
    : Transform(std::move(sum), std::move(profile), context) {
  atoms_ = std::move(atoms);
}

double Transform::noise_in(Complex k, Complex z) const {
  return profile_.noise * (2 * numbers::magnitude(k) + numbers::magnitude(z) * atoms_->drift);
}

void Transform::continuous_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  std::fill(out.begin(), out.end(), Complex{});
  add_cgf(others_, other_seconds_, z, out, context_);
  if (atoms_) {
    std::vector<Complex> atomic(z.size(), atoms_->log_mass);
    add_cgf(atoms_->sum, atoms_->drift > 0 ? other_seconds_ : 0, z, atomic, context_);
    const double log_rest = std::log(-std::expm1(atoms_->log_mass));
    for (std::size_t i = 0; i < z.size(); ++i) {
      // M - M_atoms, with the larger of the two factored out.
      const bool whole_larger = out[i].real() >= atomic[i].real();
      const Complex larger = whole_larger ? out[i] : atomic[i];
      if (!std::isfinite(larger.real())) continue;
      Complex rest = whole_larger ? -numbers::expm1(atomic[i] - out[i]) : numbers::expm1(out[i] - atomic[i]);
      if (z[i].imag() == 0 && z[i].real() != 0) {
        rest = std::max(rest.real(), 0.0) + noise_in(atomic[i], z[i]) * (1 - std::max(rest.real(), 0.0)) + 1e-300;
      }
      out[i] = larger + std::log(rest) - log_rest;
    }
  }
}

void Transform::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  continuous_cgf(z, out);
  add_cgf(discrete_, discrete_seconds_, z, out, context_);
}

Transform::Conditions Transform::conditions(double theta) const {
  if (!atoms_) return {.bias = profile_.bias};
  const Complex z = theta;
  Complex whole;
  Complex atomic = atoms_->log_mass;
  add_cgf(others_, other_seconds_, {&z, 1}, {&whole, 1}, context_);
  add_cgf(atoms_->sum, 0, {&z, 1}, {&atomic, 1}, context_);
  const double share = std::min(std::exp(atomic.real() - whole.real()), 1.0);
  const double noise = share > 0 ? share * noise_in(atomic, z) : 0;
  const double rest = std::max(-std::expm1(atomic.real() - whole.real()), 0.0) + noise + 1e-300;
  return {(profile_.bias + noise) / rest, profile_.noise * atoms_->drift * share / rest, share, std::log(rest)};
}

double Transform::log_envelope(double theta, double omega, const Conditions& conditions) const {
  double bound = 0;
  for (const auto& batch : others_) {
    const auto weights = batch->weights();
    const auto counts = batch->counts();
    for (std::size_t row = 0; row < weights.size() && bound > negligible_log_envelope; ++row) {
      const auto one = batch->log_envelope(row, theta * weights[row], omega * std::abs(weights[row]));
      bound += counts[row] * std::min(one.value_or(0), 0.0);
    }
  }
  if (conditions.atom_share == 0) return bound;
  // The envelopes count the atoms with their whole mass. What is left within rounding of 0 is in the bias.
  const double log_share =
      conditions.log_rest < -1 ? std::log1p(-std::exp(conditions.log_rest)) : std::log(conditions.atom_share);
  const double above = bound - log_share + 8 * profile_.noise * log_share;
  if (above <= 0) return -infinity;
  return std::min(0.0, bound + std::log(-std::expm1(-above)) - conditions.log_rest);
}

bool Transform::lacks_envelope() const {
  const auto lacks = [&](const auto& batch) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const double omega = std::abs(batch->weights()[row]) / outline().spread;
      if (batch->facts(row).atom_mass < 1 && !batch->log_envelope(row, 0, omega)) return true;
    }
    return false;
  };
  if (!lacks_envelope_) lacks_envelope_ = std::ranges::any_of(others_, lacks);
  return *lacks_envelope_;
}

double Transform::log_height(double theta, double omega, const Conditions& conditions) const {
  const double height = log_envelope(theta, omega, conditions);
  if (height < negligible_log_envelope || !lacks_envelope()) return height;
  std::vector<Complex> z{theta};
  for (const double multiple : height_samples) z.emplace_back(theta, multiple * omega);
  std::vector<Complex> values(z.size());
  continuous_cgf(z, values);
  const auto real = [](Complex value) { return value.real(); };
  const double highest = std::ranges::max(std::span(values).subspan(1), {}, real).real();
  return std::fmin(height, highest - values[0].real() + std::log(height_safety));
}

}  // namespace tailtrain
