#include "support/sampling.hpp"

#include <array>

#include "support/complex_math.hpp"

namespace tailtrain::builtin {
namespace {

/// Below this mean, counts are drawn by walking up the CDF; the rejection methods are tuned from here on.
constexpr double least_rejection_mean = 10;
/// Past this variance a count is normal to within the spacing of doubles: skewness moves it by under a unit.
constexpr double least_normal_variance = 0x1p60;

/// Layers of equal area under exp(-x^2 / 2) (Marsaglia and Tsang, 2000).
struct Ziggurat {
  static constexpr std::size_t layers = 256;
  static constexpr double tail_start = 3.6541528853610088;
  std::array<double, layers + 1> width{}, height{};

  Ziggurat() {
    width[1] = tail_start;
    height[1] = std::exp(-square(tail_start) / 2);
    const double area = tail_start * height[1] + std::sqrt(pi / 2) * std::erfc(tail_start / std::numbers::sqrt2);
    width[0] = area / height[1];
    for (std::size_t i = 2; i < layers; ++i) {
      height[i] = height[i - 1] + area / width[i - 1];
      width[i] = std::sqrt(-2 * std::log(height[i]));
    }
    height[layers] = 1;
  }
};

double draw_normal_tail(Random& random) {
  for (;;) {
    const double excess = -std::log(random.uniform()) / Ziggurat::tail_start;
    if (-2 * std::log(random.uniform()) > square(excess)) return Ziggurat::tail_start + excess;
  }
}

/// log(1 + x) - x
double log1p_less_x(double x) {
  if (std::abs(x) > 0.1) return std::log1p(x) - x;
  const double s = x / (2 + x);
  double odd_terms = 0;
  for (int n = 15; n >= 3; n -= 2) odd_terms = s * s * (odd_terms + 1.0 / n);
  return s * (2 * odd_terms - x);
}

/// The first k whose masses add up to a uniform draw, given mass(0) and ratio(k) = mass(k + 1) / mass(k).
template <class Ratio>
double walk_up_masses(Random& random, double mass, const Ratio& ratio) {
  double left = random.uniform();
  double k = 0;
  while (left > mass && mass > 0) {
    left -= mass;
    mass *= ratio(k++);
  }
  return mass > 0 ? k : 0;
}

}  // namespace

double log_poisson_mass(double k, double mean) {
  constexpr double stirling_from = 18;
  if (k == 0) return -mean;
  if (k < stirling_from) {
    double factorial = 1;
    for (int i = 2; i <= k; ++i) factorial *= i;
    return k * std::log(mean) - mean - std::log(factorial);
  }
  const double r = 1 / (k * k);
  const double stirling = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r * (1.0 / 1680 - r / 1188)))) / k;
  const double deviance = mean < k / 2 ? k * std::log(mean / k) + k - mean : k * log1p_less_x((mean - k) / k);
  return deviance - std::log(2 * pi * k) / 2 - stirling;
}

double draw_normal(Random& random) {
  static const Ziggurat ziggurat;
  for (;;) {
    const std::uint64_t bits = random();
    const std::size_t layer = bits % Ziggurat::layers;
    const double x = (static_cast<double>(bits >> 11U) * 0x1p-52 - 1) * ziggurat.width[layer];
    if (std::abs(x) < ziggurat.width[layer + 1]) return x;
    if (layer == 0) return std::copysign(draw_normal_tail(random), x);
    const double y = std::lerp(ziggurat.height[layer], ziggurat.height[layer + 1], random.uniform());
    if (y < std::exp(-x * x / 2)) return x;
  }
}

// Marsaglia and Tsang's cubed normal (2000).
double draw_gamma(Random& random, double shape) {
  if (shape == 0 || std::isinf(shape)) return shape;
  if (shape == 1) return -std::log(random.uniform());
  if (shape < 1) {
    const double shrink = std::pow(random.uniform(), 1 / shape);
    return shrink * draw_gamma(random, shape + 1);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / (3 * std::sqrt(d));
  for (;;) {
    const double x = draw_normal(random);
    const double y = c * x;
    if (y <= -1) continue;
    const double growth = y * (3 + y * (3 + y));
    const double u = random.uniform();
    if (u < 1 - 0.0331 * square(x * x) || std::log(u) < x * x / 2 + d * log1p_less_x(growth)) return d + d * growth;
  }
}

// Hoermann's transformed rejection, PTRS (1993).
double draw_poisson(Random& random, double mean) {
  if (mean < least_rejection_mean) {
    return walk_up_masses(random, std::exp(-mean), [&](double k) { return mean / (k + 1); });
  }
  if (std::isinf(mean)) return mean;
  if (mean > least_normal_variance) return mean + std::sqrt(mean) * draw_normal(random);
  const double b = 0.931 + 2.53 * std::sqrt(mean);
  const double a = -0.059 + 0.02483 * b;
  for (;;) {
    const double u = random.uniform() - 0.5;
    const double v = random.uniform();
    const double edge = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return k;
    if (k < 0 || (edge < 0.013 && v > edge)) continue;
    if (std::log(v * (1.1239 + 1.1328 / (b - 3.4)) / (a / square(edge) + b)) <= log_poisson_mass(k, mean)) return k;
  }
}

// Hoermann's transformed rejection, BTRS (1993).
double draw_binomial(Random& random, double trials, double p) {
  if (trials == 1) return random.uniform() < p ? 1 : 0;
  if (p > 0.5) return trials - draw_binomial(random, trials, 1 - p);
  if (p == 0 || trials == 0) return 0;
  const double q = 1 - p;
  const double mean = trials * p;
  if (mean < least_rejection_mean) {
    const auto ratio = [&](double k) { return (trials - k) * p / ((k + 1) * q); };
    return walk_up_masses(random, std::exp(trials * std::log1p(-p)), ratio);
  }
  if (std::isinf(mean)) return mean;
  const double sd = std::sqrt(mean * q);
  if (mean * q > least_normal_variance) return mean + sd * draw_normal(random);
  const double b = 1.15 + 2.53 * sd;
  const double a = -0.0873 + 0.0248 * b + 0.01 * p;
  const double mode = std::floor((trials + 1) * p);
  // Up to a constant, the mass is that of two independent Poisson counts: successes and failures.
  const auto log_mass = [&](double k) { return log_poisson_mass(k, mean) + log_poisson_mass(trials - k, trials * q); };
  for (;;) {
    const double u = random.uniform() - 0.5;
    const double v = random.uniform();
    const double edge = 0.5 - std::abs(u);
    const double k = std::floor((2 * a / edge + b) * u + mean + 0.5);
    if (k < 0 || k > trials) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    if (std::log(v * (2.83 + 5.1 / b) * sd / (a / square(edge) + b)) <= log_mass(k) - log_mass(mode)) return k;
  }
}

}  // namespace tailtrain::builtin
