#include <tailtrain/plugin.hpp>

#include "nesting/chain.hpp"
#include "support/checks.hpp"
#include "support/constant.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

/// K(z) = K_mean(exp(z) - 1)
class MixedPoisson final : public Distribution {
 public:
  static constexpr About about{"mixed-poisson", "A Poisson count whose mean is itself random."};
  static constexpr std::array parameters{
      Parameter::nested("mean", "The distribution of the mean: any law without negative values.")};

  explicit MixedPoisson(const Arguments& arguments) : mean_(arguments.nested("mean")), mixing_(mean_.facts()) {
    if (mixing_.lower < 0) {
      throw Error(Fault::bad_input, "mean must be a law without negative values, but this one reaches down to " +
                                        number_text(mixing_.lower) +
                                        ". Use a law such as gamma or lognormal, or `truncated` with lower = 0.");
    }
    if (!has_laplace_transform(mean_, mixing_)) {
      throw Error(Fault::bad_input,
                  "mean is a law that gives only its CF, but a mixed Poisson count needs its Laplace transform. "
                  "Give that plugin a `cgf` for Re z < 0, or a CDF.");
    }
    facts_ = mixing_.upper == 0 ? constant_facts(0) : gather_facts();
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    std::vector<Complex> jumps(z.size());
    const double highest = std::nextafter(mixing_.strip_upper, 0.0);
    map_each(z, std::span(jumps), [&](Complex at) {
      const Complex jump = complex_expm1(at);
      return Complex(std::min(jump.real(), highest), jump.imag());
    });
    mean_.cgf(jumps, out);
  }

  [[nodiscard]] Facts facts() const override { return facts_; }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override { return atoms_if_constant(*this, out); }

  [[nodiscard]] bool jumps(Sink<Atom> out) const override {
    if (mixing_.lower != mixing_.upper) return false;
    if (mixing_.lower > 0) out.push({1, mixing_.lower});
    return true;
  }

  // log |CF| <= K_mean(cos(omega) - 1), which is convex, so its chord from 0 to pi bounds it.
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    if (mixing_.upper > 0) out.push({1, std::max(-mean_.cgf(Complex(-2)).real() / 2, 0.0)});
    return true;
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    if (!mean_.sample(random, copies, out)) return false;
    for (double& number : out) number = draw_poisson(random, std::max(number, 0.0));
    return true;
  }

 private:
  [[nodiscard]] Facts gather_facts() const {
    Facts facts{.cumulants = chained_cumulants(mixing_.cumulants, {1, 1, 1, 1}),
                .lower = 0,
                .strip_lower = mixing_.strip_lower > -1 ? std::log1p(mixing_.strip_lower) : -infinity,
                .atom_mass = 1,
                .noise = mixing_.noise + 2 * epsilon,
                .bias = mixing_.bias,
                .cost = mixing_.cost + 40};
    const std::size_t finite = finite_cumulants(mixing_);
    guard_overflow(facts.cumulants, finite, "mean");
    for (std::size_t i = finite; i < 4; ++i) facts.cumulants.at(i) = mixing_.cumulants.at(i);
    // No tail needs a tilt that makes the mean this large, and no law of the mean need take one.
    constexpr double largest_tilted_mean = 1e30;
    const double size = std::isfinite(mixing_.cumulants[0]) ? mixing_.cumulants[0] : 1;
    facts.strip_upper =
        std::min(std::log1p(std::min(mixing_.strip_upper, largest_tilted_mean / size)), largest_exponent);
    return facts;
  }

  Nested mean_;
  Facts mixing_, facts_;
};

}  // namespace

tt_plugin mixed_poisson() { return plugin<MixedPoisson>(); }

}  // namespace tailtrain::builtin
