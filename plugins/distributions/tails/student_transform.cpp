#include "tails/student_transform.hpp"

#include <bit>
#include <map>
#include <tailtrain/sdk/fork.hpp>

#include "tails/special.hpp"
#include "tails/trapezoid.hpp"

namespace tailtrain::builtin {
namespace {

/// e^v - 1 - v
double exp_beyond_line(double v) {
  if (std::abs(v) > 0.25) return std::expm1(v) - v;
  double rest = 0;
  for (int n = 13; n >= 2; --n) rest = v * (1 + rest) * (1.0 / n);
  return v * rest;
}

/// T = Z exp(-V / 2), where exp(V) is a gamma variable of mean 1 and shape a = df / 2. So the CF is
/// E exp(-omega^2 exp(-V) / 2): a positive integrand, for the trapezoid rule in V.
class LogTransform {
 public:
  explicit LogTransform(double a)
      : a_(a),
        log_mixing_peak_(
            static_cast<double>(std::log(a / (2 * std::numbers::pi_v<Wide>)) / 2 - stirling_remainder(a))) {}

  [[nodiscard]] double operator()(double omega) const {
    if (omega < 1) return std::log1p(-shortfall(omega));
    if (omega > 1e150) return -omega * std::sqrt(2 * a_);
    const double rate = square(omega) / 2, mode = std::log1p(2 * rate / a_ / (1 + std::sqrt(1 + 4 * rate / a_)));
    const double pull = rate * std::exp(-mode), push = a_ * std::exp(mode), step = step_for(push + pull);
    // The two slopes cancel at the mode.
    const Complex sum = sum_outwards([&](int j) -> RuleTerm {
      const double size = std::exp(-push * exp_beyond_line(j * step) - pull * exp_beyond_line(-j * step));
      return {size, size};
    });
    return log_mixing_peak_ + std::log(sum.real() * step) - a_ * exp_beyond_line(mode) - pull;
  }

 private:
  /// For an integrand whose logarithm has this curvature at its mode.
  static double step_for(double curvature) { return 1 / std::sqrt(25 + 3 * curvature); }

  /// 1 - CF, for omega < 1. The left tail is slow when a is small, so there the steps grow double exponentially.
  [[nodiscard]] double shortfall(double omega) const {
    const double log_rate = 2 * std::log(omega) - std::numbers::ln2, start = a_ < 1 ? log_rate : 0;
    const double rate = a_ < 1 ? 1 : square(omega) / 2, squeeze = rate * std::exp(-4.0), step = step_for(a_);
    const Complex sum = sum_outwards([&](int j) -> RuleTerm {
      const double pull = std::expm1(-j * step), moved = j * step - squeeze * pull;
      const double size = -std::expm1(-rate * std::exp(-moved)) * std::exp(-a_ * exp_beyond_line(start + moved)) *
                          (1 + squeeze * (1 + pull));
      return {size, size};
    });
    return sum.real() * step * std::exp(log_mixing_peak_);
  }

  double a_, log_mixing_peak_;
};

}  // namespace

std::shared_ptr<const OctaveTable> student_transform(double df) {
  static forking::PerProcess<std::map<double, std::weak_ptr<const OctaveTable>>> tables;
  const auto [lock, alive] = tables.lock();
  if (auto known = alive[df].lock()) return known;
  auto made = std::make_shared<const OctaveTable>(LogTransform(df / 2));
  alive[df] = made;
  if (std::has_single_bit(alive.size())) std::erase_if(alive, [](const auto& entry) { return entry.second.expired(); });
  return made;
}

}  // namespace tailtrain::builtin
