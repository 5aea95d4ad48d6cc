#include <memory>

#include "nesting/affine.hpp"
#include "nesting/fitted_layer.hpp"
#include "nesting/parts.hpp"
#include "nesting/reshaped_draws.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

class Layer final : public Distribution {
 public:
  static constexpr About about{"layer", "min(max(Y - deductible, 0), limit): what a cover pays of a claim Y."};
  static constexpr std::array parameters{
      Parameter::nested("of", "The distribution of the claim Y."),
      Parameter::number("deductible", "The part of the claim that is not paid.").fallback(0),
      Parameter::number("limit", "The most that is paid; unlimited if left out.")
          .above(0)
          .at_most(infinity)
          .optional()};

  explicit Layer(const Arguments& arguments)
      : of_(arguments.nested("of")), deductible_(arguments.number("deductible")), limit_(limit_of(arguments)) {
    const Facts claim = of_.facts();
    if (claim.lower >= deductible_ && claim.upper - deductible_ <= limit_) {
      uncut_ = std::make_unique<Affine>(of_, -deductible_, 1);
      facts_ = uncut_->facts();
      return;
    }
    number_within(arguments, "deductible", -1e60, 1e60, " Use a larger unit.");
    cut_ = std::make_unique<SurveyedLaw>(cut_layer(of_, deductible_, limit_));
    facts_ = cut_->facts();
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override { law().cgf(z, out); }

  [[nodiscard]] Facts facts() const override { return facts_; }
  [[nodiscard]] std::optional<MomentErrors> moment_errors() const override { return law().moment_errors(); }

  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    return law().atomic_cgf(z, out);
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    if (uncut_) return uncut_->log_envelope(theta, omega);
    if (facts_.atom_mass == 1) return {};
    return std::min(cut_->log_envelope(theta, omega).value_or(0), inherited_envelope(theta, omega));
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override { return law().atoms(out, copies); }

  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    if (!law().amounts(out)) return false;
    if (uncut_) return true;
    for (const Amount& amount : amounts_of(of_)) {
      if (amount.exact == 0) out.push({amount.size, amount.intensity * (1 - facts_.atom_mass), 0});
    }
    // A narrow claim inside the layer beats against the atoms.
    const Facts claim = of_.facts();
    const Atom mode = cut_->mode();
    const double centre = claim.cumulants[0] - deductible_, gap = std::abs(centre - mode.value);
    if (centre > 0 && centre < limit_ && square(gap) > 4 * claim.cumulants[1] && facts_.atom_mass < 1) {
      out.push({gap, mode.mass * (1 - facts_.atom_mass), 0});
    }
    return true;
  }

  [[nodiscard]] std::optional<Estimate> closed_form(Question question, double x) const override {
    if (uncut_) return uncut_->closed_form(question, x);
    // The host answers exactly from the list of atoms.
    if (facts_.atom_mass == 1) return {};
    const bool below = x < 0, inside = x >= 0 && x < limit_;
    const auto claim = [&] { return answer_at(of_, question, x, -deductible_, 1); };
    switch (question) {
      case Question::cdf:
        return inside ? claim() : Estimate{below ? 0.0 : 1.0};
      case Question::sf:
        return inside ? claim() : Estimate{below ? 1.0 : 0.0};
      case Question::log_cdf:
        return inside ? claim() : Estimate{below ? -infinity : 0};
      case Question::log_sf:
        return inside ? claim() : Estimate{below ? 0 : -infinity};
      case Question::pdf:
        return inside ? claim() : Estimate{};
      case Question::pmf:
        return mass_at(x);
      case Question::excess:
        if (std::isfinite(limit_)) return cut_->partial_mean(true, x);
        if (!below) return claim();
        return Estimate{facts_.cumulants[0] - x, facts_.noise * (facts_.cumulants[0] - x) + cut_->mean().error};
      case Question::deficit:
        return cut_->partial_mean(false, x);
      default:
        return {};
    }
  }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    if (uncut_) return uncut_->composed_of();
    return Composition{Composition::Form::clamped, {{of_.object()}}, cut_->known().atoms, -deductible_, 1, 0, limit_};
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    if (uncut_) return uncut_->sample(random, copies, out);
    return sum_reshaped_draws(of_, random, copies, out, 1,
                              [&](double y) { return std::clamp(y - deductible_, 0.0, limit_); });
  }

 private:
  [[nodiscard]] const Distribution& law() const { return uncut_ ? static_cast<const Distribution&>(*uncut_) : *cut_; }

  static double limit_of(const Arguments& arguments) {
    if (!arguments.has("limit") || arguments.number("limit") == infinity) return infinity;
    return number_within(arguments, "limit", 1e-60, 1e60, " For no limit, leave it out.");
  }

  /// The claim's own bound, plus what the layer cuts off and its atoms. It wins when little is cut off.
  [[nodiscard]] double inherited_envelope(double theta, double omega) const {
    const Facts claim = of_.facts();
    if (theta != 0 && (theta <= claim.strip_lower || theta >= claim.strip_upper)) return 0;
    const auto bound = of_.log_envelope(theta, omega);
    if (!bound) return 0;
    const double tilt = cut_->cgf(theta).real(), whole = of_.cgf(Complex(theta)).real();
    const double ratio = std::exp(whole - theta * deductible_ - tilt);
    const double atomic = std::exp(cut_->atomic_cgf(theta).real() - tilt);
    const double rounding = 16 * (facts_.bias + claim.bias + facts_.noise) * (1 + std::abs(whole) + std::abs(tilt));
    const double total = ratio * std::exp(*bound) + std::abs(ratio - 1) + 2 * atomic + rounding;
    return total < 1 ? std::log(total) : 0;
  }

  [[nodiscard]] Estimate mass_at(double x) const {
    const double slack = x == 0 ? 0 : 2 * epsilon * (std::abs(x) + std::abs(deductible_));
    const std::vector<Atom>& all = cut_->known().atoms;
    const auto at = std::partition_point(all.begin(), all.end(), [&](const Atom& a) { return a.value < x - slack; });
    if (at == all.end() || at->value > x + slack) return {};
    const auto off_by = [&](double error) {
      return Estimate{at->mass, at->mass * facts_.noise + std::min(at->mass, error)};
    };
    if (at->value != 0 && at->value != limit_) return off_by(cut_->known().atom_error);
    // The bias is that of the whole fit. At either end the claim's own tail may be known better.
    const Estimate fitted = off_by(facts_.bias);
    const auto claim = [&](Question question) {
      return answer_at(of_, question, at->value, -deductible_, 1).value_or(Estimate{0, infinity});
    };
    const auto tail = claim(at->value == 0 ? Question::cdf : Question::sf);
    const auto atom = at->value == 0 ? Estimate{} : claim(Question::pmf);
    const Estimate asked{tail.value + atom.value, tail.error + atom.error + epsilon * at->mass};
    return asked.error < fitted.error && std::abs(asked.value - fitted.value) <= fitted.error ? asked : fitted;
  }

  Nested of_;
  double deductible_, limit_;
  /// Set when no claim reaches either end of the layer.
  std::unique_ptr<const Affine> uncut_;
  std::unique_ptr<const SurveyedLaw> cut_;
  Facts facts_;
};

}  // namespace

tt_plugin layer() { return plugin<Layer>(); }

}  // namespace tailtrain::builtin
