#include "solve/split_law.hpp"

#include "base/numbers.hpp"
#include "engine/inversion/inverted_law.hpp"
#include "solve/heuristics.hpp"
#include "solve/solve.hpp"
#include "transform/sum_transform.hpp"

namespace tailtrain {
namespace {

using numbers::epsilon;

/// Where the strip ends short of an atom at the lower edge, no tilt sets that atom apart. Its mass is then known only
/// as well as the transform is at that end. Returns the log of that error.
double log_doubt_at_lower_edge(const Sum& sum, const Profile& profile) {
  const double lower = profile.outline.lower;
  const Complex theta = profile.strip_lower * (1 - heuristics::inside_the_strip);
  if (!(theta.real() < 0 && std::isfinite(theta.real() * lower))) return -infinity;
  double log_doubt = std::log(profile.bias) - theta.real() * lower;
  for (const auto& batch : sum) {
    Complex k;
    batch->cgf({&theta, 1}, {&k, 1});
    log_doubt += k.real();
  }
  return std::isnan(log_doubt) ? -infinity : std::min(log_doubt, std::log(profile.bias));
}

class SplitLaw final : public Law {
 public:
  SplitLaw(Sum sum, Profile profile, std::shared_ptr<const Pipeline> pipeline, Context& context)
      : sum_(std::move(sum)), profile_(std::move(profile)), pipeline_(std::move(pipeline)), context_(context) {
    AtomicPart part = atomic_part(sum_, profile_);
    Sum discrete = part.sum;
    for (std::size_t batch = 0; batch < sum_.size(); ++batch) {
      if (profile_.discrete[batch]) discrete.push_back(sum_[batch]);
    }
    atoms_ = {solve_for_reference(std::move(discrete), context), std::exp(part.log_mass), part.log_mass};
    const double rest = -std::expm1(part.log_mass);
    const double mass_error = atoms_.mass * (profile_.bias - 2 * profile_.noise * part.log_mass);
    if (atoms_.law->outline().lower <= profile_.outline.lower)
      atoms_.log_doubt = log_doubt_at_lower_edge(sum_, profile_);
    atoms_.mass_error = mass_error + std::exp(atoms_.log_doubt);

    Profile continuous = profile_;
    Outline& law = continuous.outline;
    const Estimate whole = law.cumulants[0];
    const Estimate atomic = atoms_.law->outline().cumulants[0];
    law.cumulants[0] = {(whole.value - atoms_.mass * atomic.value) / rest,
                        (whole.error + atoms_.mass * (atomic.error + 2 * epsilon * std::abs(atomic.value))) / rest};
    if (!std::isfinite(whole.value)) law.cumulants[0] = whole;
    law.atom_mass = 0;
    law.lattice = {};
    density_ = {std::make_unique<InvertedLaw>(transform_of(sum_, std::move(continuous), context, std::move(part)),
                                              pipeline_, context),
                rest, std::log(rest), mass_error};
  }

  [[nodiscard]] const Outline& outline() const override { return profile_.outline; }

  void shed(double kept_bytes) override {
    unsplit_.reset();
    atoms_.law->shed(kept_bytes / 2);
    density_.law->shed(kept_bytes / 2);
  }

  /// One rule must hold both parts, so it comes from the transform with its atoms in.
  std::optional<TailRule> tail_rule(double x, Accuracy accuracy, int refinement) override {
    if (!unsplit_)
      unsplit_ = std::make_unique<InvertedLaw>(transform_of(sum_, profile_, context_), pipeline_, context_);
    return unsplit_->tail_rule(x, accuracy, refinement);
  }

 private:
  struct Part {
    std::shared_ptr<Law> law;
    double mass = 0, log_mass = 0, mass_error = 0;
    /// The log of the part of `mass_error` that does not shrink with the mass.
    double log_doubt = -infinity;

    [[nodiscard]] Estimate ask(Question question, double x, double relative, double absolute) const {
      constexpr double least = std::numeric_limits<double>::denorm_min();
      if (mass == 0) return {0, least + mass_error};
      const Estimate answer = law->ask(question, x, {relative, absolute / mass});
      if (answer.value == 0 && answer.error == 0) return answer;
      const double doubt = mass_error + least + mass * epsilon * (4 - 4 * log_mass);
      return {mass * answer.value, mass * answer.error + doubt * answer.value + least};
    }
  };

  Estimate evaluate(Question question, double x, Accuracy accuracy) override {
    // The heavier part goes first, and what it gives eases the accuracy of the other.
    const bool atoms_first = atoms_.mass > heuristics::notable_atom_mass;
    const double relative = accuracy.relative / 3;
    const Estimate first = (atoms_first ? atoms_ : density_).ask(question, x, relative, accuracy.absolute / 3);
    if (std::isinf(first.value)) return first;
    const Estimate second =
        (atoms_first ? density_ : atoms_).ask(question, x, relative, accuracy.allowed(first.value) / 3);
    return {first.value + second.value, first.error + second.error};
  }

  Estimate log_tail(Tail tail, double x, Accuracy accuracy) override {
    const Estimate plain = Law::log_tail(tail, x, accuracy);
    if (accuracy.met_by(plain) || plain.value > heuristics::log_near_underflow) return plain;
    const Question question = tail == Tail::lower ? Question::log_cdf : Question::log_sf;
    double value = -infinity;
    double least = -infinity;
    double most = -infinity;
    for (const Part* part : {&atoms_, &density_}) {
      const Estimate one = part->law->ask(question, x, {accuracy.relative / 2, accuracy.absolute / 2});
      value = numbers::log_add(value, part->log_mass + one.value);
      const double log_sure = part->log_mass + std::log1p(-std::fmin(std::exp(part->log_doubt - part->log_mass), 1.0));
      least = numbers::log_add(least, log_sure + one.value - one.error);
      // A log without a finite error is an upper bound.
      most = numbers::log_add(most, numbers::log_add(part->log_mass, part->log_doubt) + one.value +
                                        (std::isfinite(one.error) ? one.error : 0));
    }
    if (least == -infinity && std::isfinite(most)) return {most, infinity};
    return {value, std::isfinite(value) ? std::max(most - value, value - least) - 8 * epsilon * value : 0};
  }

  Sum sum_;
  Profile profile_;
  std::shared_ptr<const Pipeline> pipeline_;
  Context& context_;
  Part atoms_, density_;
  std::unique_ptr<Law> unsplit_;
};

}  // namespace

std::unique_ptr<Law> make_split_law(Sum sum, Profile profile, std::shared_ptr<const Pipeline> pipeline,
                                    Context& context) {
  return std::make_unique<SplitLaw>(std::move(sum), std::move(profile), std::move(pipeline), context);
}

}  // namespace tailtrain
