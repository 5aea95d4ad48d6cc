#include "lognormal/envelope.hpp"

#include <atomic>

#include "lognormal/saddle.hpp"

namespace tailtrain::builtin {
namespace {

/// Jensen's bound on E exp(theta X) serves where it gives away under this share of the exponent.
constexpr double jensen_share = 0.03;

/// The table holds log g, where g = -log |CF|, at even steps in log(omega median) and in log(sigma).
constexpr double least_log_frequency = -40, log_frequency_step = 0.5;
constexpr double least_log_sigma = -3, log_sigma_step = 1.0 / 12;
constexpr std::size_t tabled_frequencies = 160, tabled_sigmas = 60;
/// Cubics through it are off by under a third of this.
constexpr double table_margin = 0.01;
/// A g below the first has too few digits, and is stored as that. The second lies just above its log.
constexpr double faintest_decay = 1e-11, faint_log_decay = -25.3;
/// Beyond this |theta| median, and this |theta| / omega, the tilt costs the table too much of the exponent.
constexpr double steepest_tabled_tilt = 1.0 / 16, steepest_tabled_slope = 0.5;
constexpr double least_tilt_share = 1.0 / 64;

/// 0 until an entry is first needed. Threads that meet there store the same value.
constinit std::array<std::atomic<float>, tabled_sigmas * tabled_frequencies> log_decays{};

[[gnu::noinline]] float fill_log_decay(std::size_t entry) {
  const std::size_t sigma_node = entry / tabled_frequencies, frequency_node = entry % tabled_frequencies;
  const double sigma = std::exp(least_log_sigma + log_sigma_step * static_cast<double>(sigma_node));
  const double omega = std::exp(least_log_frequency + log_frequency_step * static_cast<double>(frequency_node));
  const double decay = -lognormal_saddle_cgf(1, sigma, {0, omega}).real();
  return log_decays[entry] = static_cast<float>(std::log(std::max(decay, faintest_decay)));
}

inline double log_decay(std::size_t entry) {
  const float known = log_decays[entry].load(std::memory_order_relaxed);
  return known != 0 ? known : fill_log_decay(entry);
}

/// The four nodes around a position, and their Lagrange polynomials there.
struct Cubic {
  std::size_t first;
  std::array<double, 4> weights;

  static std::optional<Cubic> at(double position, std::size_t nodes) {
    if (!(position >= 1 && position < static_cast<double>(nodes - 2))) return {};
    const auto node = static_cast<std::size_t>(position);
    const double t = position - static_cast<double>(node), inner = t * (t - 1) * (1.0 / 6),
                 outer = (t + 1) * (t - 2) / 2;
    return Cubic{node - 1, {-inner * (t - 2), outer * (t - 1), -outer * t, inner * (t + 1)}};
  }
};

/// g at omega median = x, or 0 where it is too small to be known.
std::optional<double> tabled_decay(const Cubic& across, double x) {
  const auto along = Cubic::at((std::log(x) - least_log_frequency) / log_frequency_step, tabled_frequencies);
  if (!along) return {};
  double sum = 0;
  const auto [first, second, third, fourth] = along->weights;
  for (std::size_t j = 0; j < across.weights.size(); ++j) {
    const std::size_t entry = (across.first + j) * tabled_frequencies + along->first;
    const double least = log_decay(entry);
    if (least < faint_log_decay) return 0;
    sum += across.weights[j] * ((first * least + second * log_decay(entry + 1)) +
                                (third * log_decay(entry + 2) + fourth * log_decay(entry + 3)));
  }
  return std::exp(sum);
}

}  // namespace

double lognormal_log_envelope(const LognormalShape& shape, double theta, double omega) {
  const Complex there = lognormal_saddle_cgf(shape.median, shape.sigma, {theta, omega});
  const double jensen = theta * shape.mean;
  const bool will_do = jensen >= jensen_share * there.real();
  const double level = will_do ? jensen : lognormal_saddle_cgf(shape.median, shape.sigma, theta).real();
  const double rounding = 32 * epsilon * (1 + std::abs(there.real()) + std::abs(there.imag()));
  return std::min(0.0, there.real() - level + rounding);
}

// Over Thorin's measure the log is minus half the integral of log(1 + omega^2 / (t + |theta|)^2). For any share s,
// (t + |theta|)^2 <= (1 + s) (t^2 + theta^2 / s), so the log is at most
// g(|theta| / sqrt(s)) - g(sqrt(omega^2 / (1 + s) + theta^2 / s)).
std::optional<double> tabled_log_envelope(const LognormalShape& shape, double theta, double omega) {
  const double tilt = -theta * shape.median, x = std::abs(omega) * shape.median;
  if (!(tilt >= 0 && tilt <= steepest_tabled_tilt && tilt <= steepest_tabled_slope * x)) return {};
  const auto across = Cubic::at((std::log(shape.sigma) - least_log_sigma) * (1 / log_sigma_step), tabled_sigmas);
  const auto plain = across ? tabled_decay(*across, x) : std::nullopt;
  if (!across || !plain) return {};
  if (*plain == 0) return 0;
  // The modulus at theta + i omega is at most that at i omega.
  const double by_jensen = std::min(0.0, -theta * shape.mean - (1 - table_margin) * *plain);
  if (-theta * shape.mean <= jensen_share * *plain) return by_jensen;
  const double share = std::max(tilt / (2 * x), least_tilt_share);
  const auto low = tabled_decay(*across, tilt / std::sqrt(share));
  const auto high = tabled_decay(*across, std::sqrt(square(x) / (1 + share) + square(tilt) / share));
  if (!low || !high) return by_jensen;
  // g is at most omega^2 times half the variance.
  const double lost =
      *low > 0 ? (1 + table_margin) * *low : square(theta * shape.mean) * std::expm1(square(shape.sigma)) / (2 * share);
  return std::min(by_jensen, lost - (1 - table_margin) * *high);
}

}  // namespace tailtrain::builtin
