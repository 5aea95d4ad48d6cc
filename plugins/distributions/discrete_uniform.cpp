#include <tailtrain/plugin.hpp>

#include "support/interval.hpp"
#include "support/sampling.hpp"

namespace tailtrain::builtin {
namespace {

class DiscreteUniform final : public Distribution {
 public:
  static constexpr About about{"discrete-uniform", "Each whole number between two ends, equally likely."};
  static constexpr std::array parameters{
      Parameter::integer("lower", "The smallest value.").at_least(-1e15).at_most(1e15),
      Parameter::integer("upper", "The largest value.").at_least(-1e15).at_most(1e15)};

  explicit DiscreteUniform(const Arguments& arguments) : ends_(arguments) {}

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    map_each(z, out, [&](Complex at) {
      if (at.real() == -infinity) at = steepest_tilt;
      // The transform has period 2 pi i, and its formula is 0 / 0 at each period.
      if (std::abs(at.imag()) > pi) at.imag(std::arg(cis(at.imag())));
      const Complex t = Interval::inward(at);
      if (abs_squared(t * size()) <= 4) return at * ends_.middle() + log_sinhc(t * size() / 2.0) - log_sinhc(t / 2.0);
      return ends_.end_term(at) + complex_log(complex_expm1(t * size()) / (complex_expm1(t) * size()));
    });
  }

  [[nodiscard]] Facts facts() const override {
    const double size2 = square(size());
    return {.cumulants = {ends_.middle(), (size2 - 1) / 12, 0, (1 - square(size2)) / 120},
            .lower = ends_.lower,
            .upper = ends_.upper,
            .strip_lower = -infinity,
            .strip_upper = infinity,
            .atom_mass = 1,
            .atom_origin = ends_.lower,
            .noise = 2e-15,
            .bias = epsilon,
            .cost = 180};
  }

  [[nodiscard]] bool atoms(Sink<Atom> out, double& /*copies*/) const override {
    constexpr double most_atoms_listed = 1 << 20;
    if (size() > most_atoms_listed) return false;
    for (int i = 0; i < size(); ++i) out.push({ends_.lower + i, 1 / size()});
    return true;
  }

  // Half a period from a revival, |CF| is at most 1 / size.
  [[nodiscard]] bool amounts(Sink<Amount> out) const override {
    if (size() > 1) out.push({1, std::log(size()) / 3});
    return true;
  }

  [[nodiscard]] bool sample(Random& random, std::span<const double> copies, std::span<double> out) const override {
    map_each(copies, out, [&](double n) { return n * ends_.lower + draw_sum(random, n); });
    return true;
  }

 private:
  /// Stands for -infinity, which a compound law passes to its count where the CF of a claim is 0.
  static constexpr double steepest_tilt = -1e200;

  [[nodiscard]] double size() const { return ends_.width() + 1; }

  /// Of n draws from 0, 1, ..., size - 1.
  double draw_sum(Random& random, double n) const {
    constexpr double most_single_draws = 200;
    double sum = 0;
    if (n <= most_single_draws) {
      for (int i = 0; i < n; ++i) sum += std::floor(random.uniform() * size());
      return sum;
    }
    // An even range is a fair last digit and a range half as long; an odd one first gives up its top value.
    for (auto left = static_cast<std::uint64_t>(size()), place = std::uint64_t{1}; left > 1; left /= 2, place *= 2) {
      if (left % 2 == 1) {
        const double at_top = draw_binomial(random, n, 1 / static_cast<double>(left));
        sum += at_top * static_cast<double>((left - 1) * place);
        n -= at_top;
      }
      sum += draw_binomial(random, n, 0.5) * static_cast<double>(place);
    }
    return sum;
  }

  Interval ends_;
};

}  // namespace

tt_plugin discrete_uniform() { return plugin<DiscreteUniform>(); }

}  // namespace tailtrain::builtin
