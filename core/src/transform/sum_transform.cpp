#include "transform/sum_transform.hpp"

#include "analysis/steps.hpp"
#include "base/blocks.hpp"
#include "transform/heuristics.hpp"
#include "transform/row_part.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

double heaviest(const Batch& batch) {
  double most = 0;
  for (const double weight : batch.weights()) most = std::max(most, std::abs(weight));
  return most;
}

class SumTransform final : public Transform {
 public:
  SumTransform(Sum sum, Profile profile, std::optional<AtomicPart> atoms, const Context& context);

  [[nodiscard]] const TransformProfile& profile() const override { return profile_; }
  [[nodiscard]] double seconds_at(double modulus) const override { return profile_.cost.at(modulus); }
  [[nodiscard]] const Parts& parts() const override { return parts_; }
  [[nodiscard]] const Sum* rows() const override { return atoms_ ? nullptr : &sum_; }
  [[nodiscard]] Revivals revivals(double theta, double nyquist) const override;
  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  void continuous_cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  /// The same for a leaf, whose maker counts the work.
  void density_cgf(std::span<const Complex> z, std::span<Complex> out) const;
  [[nodiscard]] bool is_sharp_at_zero() const override;
  [[nodiscard]] Conditions conditions(double theta) const override;
  [[nodiscard]] double log_envelope(double theta, double omega, const Conditions& conditions) const override;
  [[nodiscard]] double log_height(double theta, double omega, const Conditions& conditions) const override;

 private:
  [[nodiscard]] double log_envelope_of_rows(double theta, double omega) const;
  [[nodiscard]] bool lacks_envelope() const;
  [[nodiscard]] double noise_in(Complex k, Complex z) const;

  const Context& context_;
  Sum sum_;
  Profile profile_;
  std::optional<AtomicPart> atoms_;
  /// The discrete batches, the others, and the atoms of those.
  RowPart discrete_, others_, atomic_;
  Parts parts_;
  /// For a row of each of the others.
  std::vector<double> envelope_seconds_;
  mutable std::optional<bool> lacks_envelope_, sharp_at_zero_;
};

/// Once their atoms are taken out, the rows with a density are no product, and so one part.
struct DensityPart final : Part {
  DensityPart(const Part& with_atoms, const SumTransform& whole) : Part(with_atoms), transform(whole) {}
  void cgf(std::span<const Complex> z, std::span<Complex> out) const override { transform.density_cgf(z, out); }
  const SumTransform& transform;
};

SumTransform::SumTransform(Sum sum, Profile profile, std::optional<AtomicPart> atoms, const Context& context)
    : context_(context),
      sum_(std::move(sum)),
      profile_(std::move(profile)),
      atoms_(std::move(atoms)),
      discrete_(context),
      others_(context),
      atomic_(context) {
  std::vector<std::shared_ptr<RowPart>> alike;
  std::span<const EventSteps> later_events = profile_.event_steps;
  for (std::size_t index = 0; index < sum_.size(); ++index) {
    const auto& batch = sum_[index];
    const EventSteps* events = !later_events.empty() && later_events[0].batch == batch ? later_events.data() : nullptr;
    if (events != nullptr) later_events = later_events.subspan(1);
    const bool discrete = profile_.discrete[index];
    (discrete ? discrete_ : others_).add(batch, profile_.seconds[index], discrete, events);
    if (!discrete) {
      const double cost = lone_row_seconds(*batch, 0);
      envelope_seconds_.push_back(
          std::min(most_values_an_envelope * cost, values_an_envelope * cost + seconds_a_bounding_integral));
    }
    profile_.largest_weight =
        std::max(profile_.largest_weight, events != nullptr ? events->largest_weight : heaviest(*batch));
    if (atoms_ && !discrete) continue;
    auto like = std::ranges::find_if(
        alike, [&](const auto& part) { return part->discrete == discrete && part->name == batch->name(); });
    if (like == alike.end()) like = alike.insert(like, std::make_shared<RowPart>(context));
    (*like)->add(batch, profile_.seconds[index], discrete, events);
  }
  parts_.assign(alike.begin(), alike.end());
  profile_.seconds_each = discrete_.seconds_each + others_.seconds_each;
  profile_.has_steps = !profile_.steps.empty() || !profile_.event_steps.empty();
  if (!atoms_) return;
  parts_.insert(parts_.begin(), std::make_shared<DensityPart>(others_, *this));
  for (const auto& batch : atoms_->sum) atomic_.add(batch, 0, true);
  atomic_.seconds_each = atoms_->drift > 0 ? others_.seconds_each : 0;
}

Revivals SumTransform::revivals(double theta, double nyquist) const {
  StepLists measured;
  for (const std::size_t batch : profile_.sketched) {
    context_.work().spend(values_to_measure_steps * profile_.seconds[batch]);
    measured.push_back(measured_steps(*sum_[batch], theta));
  }
  return {profile_.steps, std::move(measured), theta, outline().lattice.step, nyquist, profile_.event_steps};
}

double SumTransform::noise_in(Complex k, Complex z) const {
  return profile_.noise * (2 * numbers::magnitude(k) + numbers::magnitude(z) * atoms_->drift);
}

void SumTransform::continuous_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  context_.work().spend(static_cast<double>(z.size()) * others_.seconds_each);
  density_cgf(z, out);
}

void SumTransform::density_cgf(std::span<const Complex> z, std::span<Complex> out) const {
  others_.cgf(z, out);
  if (atoms_) {
    std::vector<Complex> atomic(z.size(), atoms_->log_mass);
    atomic_.add_cgf(z, atomic);
    const double log_rest = std::log(-std::expm1(atoms_->log_mass));
    for (std::size_t i = 0; i < z.size(); ++i) {
      // M - M_atoms, with the larger of the two factored out.
      const bool whole_larger = out[i].real() >= atomic[i].real();
      const Complex larger = whole_larger ? out[i] : atomic[i];
      if (!std::isfinite(larger.real())) continue;
      Complex rest = whole_larger ? -numbers::expm1(atomic[i] - out[i]) : numbers::expm1(out[i] - atomic[i]);
      if (z[i].imag() == 0 && z[i].real() != 0) {
        rest = std::max(rest.real(), 0.0) + noise_in(atomic[i], z[i]) * (1 - std::max(rest.real(), 0.0)) + least_share;
      }
      out[i] = larger + std::log(rest) - log_rest;
    }
  }
}

void SumTransform::cgf(std::span<const Complex> z, std::span<Complex> out) const {
  continuous_cgf(z, out);
  context_.work().spend(discrete_.seconds_for(z));
  discrete_.add_cgf(z, out);
}

Transform::Conditions SumTransform::conditions(double theta) const {
  if (!atoms_) return Transform::conditions(theta);
  const Complex z = theta;
  context_.work().spend(others_.seconds_each);
  Complex whole;
  Complex atomic = atoms_->log_mass;
  others_.cgf({&z, 1}, {&whole, 1});
  atomic_.add_cgf({&z, 1}, {&atomic, 1});
  const double share = std::min(std::exp(atomic.real() - whole.real()), 1.0);
  const double noise = share > 0 ? share * noise_in(atomic, z) : 0;
  const double rest = std::max(-std::expm1(atomic.real() - whole.real()), 0.0) + noise + least_share;
  return {(profile_.bias + noise) / rest, profile_.noise * atoms_->drift * share / rest, share, std::log(rest)};
}

double SumTransform::log_envelope_of_rows(double theta, double omega) const {
  Work& work = context_.work();
  const Sum& sum = others_.sum();
  double bound = 0, seconds = 0;
  const auto of_row = [&](const Batch& batch, std::size_t row) {
    const double weight = batch.weights()[row];
    const auto one = batch.log_envelope(row, theta * weight, omega * std::abs(weight));
    return batch.counts()[row] * std::min(one.value_or(0), 0.0);
  };
  for (std::size_t first = 0, end = 0; first < sum.size() && bound > negligible_log_envelope; first = end) {
    // The first batch often settles it alone. Long ones after it go side by side, as far as the work reaches.
    double planned = 0;
    for (; first > 0 && end < std::min(sum.size(), first + envelope_tasks); ++end) {
      const double more = static_cast<double>(sum[end]->rows()) * envelope_seconds_[end];
      if (sum[end]->rows() < envelopes_a_task || planned + more > work.room()) break;
      planned += more;
    }
    std::vector<double> bounds(end - first);
    in_blocks(bounds.size(), 1, [&](std::size_t i, std::size_t /*end*/) {
      double own = 0;
      for (std::size_t row = 0; row < sum[first + i]->rows(); ++row) own += of_row(*sum[first + i], row);
      bounds[i] = own;
    });
    for (const double own : bounds) bound += own;
    seconds += planned;
    work.spend(planned);
    if (end > first) continue;
    // Some of the rows bound the CF too, so a long list ends with the work.
    for (std::size_t row = 0; row < sum[first]->rows() && bound > negligible_log_envelope; ++row) {
      if (seconds > trifling_envelope_seconds && !work.affords(envelope_seconds_[first])) break;
      seconds += envelope_seconds_[first];
      work.spend(envelope_seconds_[first]);
      bound += of_row(*sum[first], row);
    }
    ++end;
  }
  return bound;
}

double SumTransform::log_envelope(double theta, double omega, const Conditions& conditions) const {
  const double bound = log_envelope_of_rows(theta, omega);
  if (conditions.atom_share == 0) return bound;
  // The envelopes count the atoms with their whole mass. What is left within rounding of 0 is in the bias.
  const double log_share =
      conditions.log_rest < -1 ? std::log1p(-std::exp(conditions.log_rest)) : std::log(conditions.atom_share);
  const double above = bound - log_share + 8 * profile_.noise * log_share;
  if (above <= 0) return -infinity;
  return std::min(0.0, bound + std::log(-std::expm1(-above)) - conditions.log_rest);
}

bool SumTransform::is_sharp_at_zero() const {
  const auto is_sharp = [&](const auto& batch) {
    if (batch->moment_errors().tail_is_cut != 0) return false;
    const Complex z(0, sharp_frequency / outline().spread);
    Complex k;
    batch->cgf({&z, 1}, {&k, 1});
    return (k.real() < 0 && k.real() > -sharp_log) || batch->facts(0).lower == batch->facts(0).upper;
  };
  if (!sharp_at_zero_) sharp_at_zero_ = !atoms_ && std::ranges::all_of(sum_, is_sharp);
  return *sharp_at_zero_;
}

bool SumTransform::lacks_envelope() const {
  const auto lacks = [&](const auto& batch) {
    for (std::size_t row = 0; row < batch->rows(); ++row) {
      const double omega = std::abs(batch->weights()[row]) / outline().spread;
      if (batch->facts(row).atom_mass < 1 && !batch->log_envelope(row, 0, omega)) return true;
    }
    return false;
  };
  if (!lacks_envelope_) lacks_envelope_ = std::ranges::any_of(others_.sum(), lacks);
  return *lacks_envelope_;
}

double SumTransform::log_height(double theta, double omega, const Conditions& conditions) const {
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

}  // namespace

bool Transform::is_even() const {
  std::vector<Complex> z(even_frequencies), values(even_frequencies);
  for (std::size_t i = 0; i < z.size(); ++i) {
    z[i] = {0, least_even_frequency * std::pow(std::numbers::phi, static_cast<double>(i)) / outline().spread};
  }
  cgf(z, values);
  // The phases of a bounded law's ends are rounded, and its odd moments must vouch for what that hides.
  const Outline& law = outline();
  const bool balanced = std::isfinite(law.upper) && law.mean() == 0 && law.cumulants[2].value == 0;
  for (std::size_t i = 0; i < z.size(); ++i) {
    const double phase = std::abs(std::remainder(values[i].imag(), numbers::pi));
    const double rounding = balanced ? even_phase_rounding * (1 + z[i].imag() * law.upper) : 0;
    if (phase != 0 && !(balanced && phase * std::exp(values[i].real()) <= rounding)) return false;
  }
  return true;
}

std::shared_ptr<const Transform> transform_of(Sum sum, Profile profile, const Context& context,
                                              std::optional<AtomicPart> atoms) {
  return std::make_shared<SumTransform>(std::move(sum), std::move(profile), std::move(atoms), context);
}

}  // namespace tailtrain
