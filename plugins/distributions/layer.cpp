#include <memory>

#include "nesting/affine.hpp"
#include "nesting/fitted_layer.hpp"
#include "nesting/parts.hpp"
#include "support/sampling.hpp"
#include "tails/checks.hpp"

namespace tailtrain::builtin {
namespace {

/// Only what a layer pays brings rounding. A tilt may raise its share this many times within the declared bias.
constexpr double most_remote_gain = 1e3;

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
    fitted_ = fit_layer(of_, deductible_, limit_);
    gather_facts(claim);
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (uncut_) return uncut_->cgf(z, out);
    map_each(z, out, [&](Complex one) { return fitted_.law.cgf(one); });
  }

  [[nodiscard]] Facts facts() const override { return facts_; }

  [[nodiscard]] bool atomic_cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (uncut_) return uncut_->atomic_cgf(z, out);
    map_each(z, out, [&](Complex one) { return fitted_.law.atomic_cgf(one); });
    return true;
  }

  [[nodiscard]] std::optional<double> log_envelope(double theta, double omega) const override {
    if (uncut_) return uncut_->log_envelope(theta, omega);
    if (facts_.atom_mass == 1) return {};
    return std::min(fitted_.law.log_envelope(theta, omega), inherited_envelope(theta, omega));
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& copies) const override {
    if (uncut_) return uncut_->atoms(out, copies);
    if (facts_.atom_mass < 1) return false;
    for (const Atom& atom : fitted_.law.atoms) out.push(atom);
    return true;
  }

  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    if (uncut_) return uncut_->amounts(out);
    for (const Atom& atom : fitted_.law.atoms) {
      if (atom.value != mode_.value) out.push({std::abs(atom.value - mode_.value), atom.mass * mode_.mass});
    }
    for (const Amount& amount : amounts_of(of_)) {
      if (amount.exact == 0) out.push({amount.size, amount.intensity * (1 - facts_.atom_mass), 0});
    }
    // A narrow claim inside the layer beats against the atoms.
    const Facts claim = of_.facts();
    const double centre = claim.cumulants[0] - deductible_, gap = std::abs(centre - mode_.value);
    if (centre > 0 && centre < limit_ && square(gap) > 4 * claim.cumulants[1] && facts_.atom_mass < 1) {
      out.push({gap, mode_.mass * (1 - facts_.atom_mass), 0});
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
        if (std::isfinite(limit_)) return partial_mean(x, x, infinity);
        return below ? Estimate{facts_.cumulants[0] - x, facts_.noise * (facts_.cumulants[0] - x)} : claim();
      case Question::deficit:
        return partial_mean(x, -infinity, x);
      default:
        return {};
    }
  }

  [[nodiscard]] std::optional<Composition> composed_of() const override {
    if (uncut_) return uncut_->composed_of();
    return Composition{Composition::Form::clamped, {{of_.object()}}, fitted_.law.atoms, -deductible_, 1, 0, limit_};
  }

  /// Claims are cut one by one, a chunk at a time.
  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    if (uncut_) return uncut_->sample(random, copies, out);
    constexpr double chunk = 4096;
    double wanted = 0;
    for (const double number : copies) wanted += number;
    std::vector<double> claims;
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = 0;
      for (auto left = one_at_a_time(copies[i]); left > 0; --left, --wanted) {
        if (claims.empty()) {
          claims.resize(static_cast<std::size_t>(std::clamp(wanted, 1.0, chunk)));
          if (!of_.sample(random, std::vector<double>(claims.size(), 1), claims)) return false;
        }
        out[i] += std::clamp(claims.back() - deductible_, 0.0, limit_);
        claims.pop_back();
      }
    }
    return true;
  }

 private:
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
    const double tilt = fitted_.law.cgf(theta).real(), whole = of_.cgf(Complex(theta)).real();
    const double ratio = std::exp(whole - theta * deductible_ - tilt);
    const double atomic = std::exp(fitted_.law.atomic_cgf(theta).real() - tilt);
    const double rounding = 16 * (facts_.bias + claim.bias + facts_.noise) * (1 + std::abs(whole) + std::abs(tilt));
    const double total = ratio * std::exp(*bound) + std::abs(ratio - 1) + 2 * atomic + rounding;
    return total < 1 ? std::log(total) : 0;
  }

  [[nodiscard]] Estimate mass_at(double x) const {
    const double slack = x == 0 ? 0 : 2 * epsilon * (std::abs(x) + std::abs(deductible_));
    const std::vector<Atom>& all = fitted_.law.atoms;
    const auto at = std::partition_point(all.begin(), all.end(), [&](const Atom& a) { return a.value < x - slack; });
    if (at == all.end() || at->value > x + slack) return {};
    const Estimate fitted{at->mass, at->mass * facts_.noise + std::min(at->mass, facts_.bias)};
    // The bias is that of the whole fit. At either end the claim's own tail may be known better.
    if (at->value != 0 && at->value != limit_) return fitted;
    const auto claim = [&](Question question) {
      return answer_at(of_, question, at->value, -deductible_, 1).value_or(Estimate{0, infinity});
    };
    const auto tail = claim(at->value == 0 ? Question::cdf : Question::sf);
    const auto atom = at->value == 0 ? Estimate{} : claim(Question::pmf);
    const Estimate asked{tail.value + atom.value, tail.error + atom.error + epsilon * at->mass};
    return asked.error < fitted.error && std::abs(asked.value - fitted.value) <= fitted.error ? asked : fitted;
  }

  /// E[|X - x|; from < X < to], the integral of a tail.
  [[nodiscard]] Estimate partial_mean(double x, double from, double to) const {
    const auto value = static_cast<double>(std::abs(fitted_.law.moment(x, 1, from, to)));
    double error = 8 * epsilon * value;
    for (const Panel& panel : fitted_.law.panels) {
      error += panel.error * std::max(0.0, std::min(to, panel.upper) - std::max(from, panel.lower));
    }
    return {value, error};
  }

  void gather_facts(const Facts& claim) {
    const Piecewise& law = fitted_.law;
    CompensatedSum atomic;
    for (const Atom& atom : law.atoms) {
      atomic.add(atom.mass);
      if (atom.mass > mode_.mass) mode_ = atom;
    }
    const bool discrete = std::none_of(law.panels.begin(), law.panels.end(), [](auto& one) { return one.mass > 0; });
    facts_.atom_mass = discrete ? 1 : short_of_one(atomic.value());
    facts_.atom_origin = mode_.value;
    facts_.lower = std::clamp(claim.lower - deductible_, 0.0, limit_);
    facts_.upper = std::clamp(claim.upper - deductible_, 0.0, limit_);
    if (discrete && law.atoms.size() == 1) facts_.lower = facts_.upper = mode_.value;
    facts_.cumulants = cumulants(claim);
    facts_.bias =
        2 * (law.error(0, 0) + fitted_.atom_error) + 4 * epsilon * std::min(1.0, most_remote_gain * law.positive);
    // A claim is placed no better than its own size is rounded.
    facts_.noise = 16 * epsilon + epsilon * times(law.positive * std::abs(deductible_), 1 / facts_.cumulants[0]);
    if (!std::isfinite(facts_.noise)) facts_.noise = 16 * epsilon;
    facts_.strip_lower = strip_edge(-infinity);
    facts_.strip_upper = strip_edge(std::isfinite(facts_.upper) ? infinity : claim.strip_upper);
    // A band reaches some thousand times as far as the main lobe. A panel takes two exponentials, if it weighs at all.
    const auto weighty = [](const Panel& panel) { return panel.mass > 1e-19; };
    const auto panels = std::ranges::count_if(law.high_panels(1e3 / law.typical), weighty);
    facts_.cost =
        100.0 * static_cast<double>(1 + law.atoms.size() + 2 * panels) + 5.0 * static_cast<double>(law.panels.size());
  }

  [[nodiscard]] std::array<double, 4> cumulants(const Facts& claim) const {
    const auto moment = [&](double centre, int power) {
      // Beyond the panels, a power law.
      long double tail = 0;
      if (std::isinf(limit_) && fitted_.left > 0) {
        if (!std::isfinite(claim.cumulants[power - 1]) && fitted_.exponent < power + 1e-5) return infinity;
        const double weight = fitted_.exponent > power ? 1 / (1 - power / fitted_.exponent) : 1;
        tail = std::pow(static_cast<long double>(fitted_.end - centre), power) * fitted_.left * weight;
      }
      // The panels may stop at an atom, which still counts. If they stop at once, their stand-in is all there is.
      const double end = std::isinf(limit_) && fitted_.end > 0 ? std::nextafter(fitted_.end, infinity) : infinity;
      return static_cast<double>(fitted_.law.moment(centre, power, -infinity, end) + tail);
    };
    const double mean = std::isinf(limit_) ? ask(of_, Question::excess, deductible_).value : moment(0, 1);
    if (std::isinf(mean)) return {infinity, infinity, infinity, infinity};
    const double variance = moment(mean, 2);
    return {mean, variance, moment(mean, 3), std::isinf(variance) ? infinity : moment(mean, 4) - 3 * square(variance)};
  }

  /// How far towards `end` a tilt can go before it brings out the parts of the tail that are poorly known.
  [[nodiscard]] double strip_edge(double end) const {
    // Every unit of the exponent is a factor of e further into the tail, where places are rounded more coarsely.
    const auto sound = [&](double theta) {
      const double tilt = fitted_.law.cgf(theta).real();
      const double paying = std::max(-std::expm1(-tilt), 0.0);
      return fitted_.law.error(theta, tilt) + 4 * epsilon * paying <= 16 * facts_.bias * (1 + std::abs(tilt));
    };
    if (end == 0 || fitted_.law.panels.empty()) return end;
    constexpr double reach = 1e20;
    // Under a huge tilt any doubt is small beside the exponent, so the search starts before the far end weighs.
    const double length = std::max(fitted_.law.typical, end > 0 ? fitted_.law.panels.back().upper : 0);
    double inside = 0, outside = std::copysign(std::min(1 / length, std::abs(end)), end);
    while (sound(outside)) {
      if (outside == end || std::abs(outside) * fitted_.law.typical > reach) return end;
      inside = outside;
      outside = std::copysign(std::min(4 * std::abs(outside), std::abs(end)), end);
    }
    for (int halving = 0; halving < 10; ++halving) {
      const double middle = (inside + outside) / 2;
      (sound(middle) ? inside : outside) = middle;
    }
    return inside;
  }

  Nested of_;
  double deductible_, limit_;
  /// Set when no claim reaches either end of the layer.
  std::unique_ptr<const Affine> uncut_;
  FittedLayer fitted_;
  Atom mode_;
  Facts facts_;
};

}  // namespace

tt_plugin layer() { return plugin<Layer>(); }

}  // namespace tailtrain::builtin
