#include "reference_law.hpp"

#include <numbers>

namespace tailtrain::testing {
namespace {

using Integrand = std::function<Complex(double)>;

std::vector<Atom> make_legendre_rule() {
  constexpr int order = 20;
  std::vector<Atom> rule;
  for (int i = 0; i < order; ++i) {
    long double x = std::cos(std::numbers::pi * (i + 0.75) / (order + 0.5));
    long double slope = 0;
    for (int step = 0; step < 8; ++step) {
      long double before = 1, value = x;
      for (int n = 1; n < order; ++n) {
        const long double next = ((2 * n + 1) * x * value - n * before) / (n + 1);
        before = value;
        value = next;
      }
      slope = order * (x * value - before) / (x * x - 1);
      x -= value / slope;
    }
    rule.push_back({static_cast<double>((1 + x) / 2), static_cast<double>(1 / ((1 - x * x) * slope * slope))});
  }
  return rule;
}

/// Adaptive Gauss-Legendre quadrature, to the rounding of the integral of |f| so far.
class ReferenceIntegral {
 public:
  explicit ReferenceIntegral(Integrand f) : f_(std::move(f)) {}

  void add(double from, double to, double scale) {
    if (std::isfinite(from) && std::isfinite(to)) return refine(from, to, panel(from, to), 0);
    const double start = std::isfinite(from) ? from : to;
    const double direction = std::isfinite(from) ? 1 : -1;
    for (double near = 0, far = scale; far < 1e150; near = far, far *= 2) {
      const double before = size_;
      const auto [low, high] = std::minmax({start + direction * near, start + direction * far});
      refine(low, high, panel(low, high), 0);
      if (far > 16 * scale && size_ - before <= 1e-17 * size_) return;
    }
  }
  [[nodiscard]] Complex value() const { return Complex(sum_); }

 private:
  struct Panel {
    Complex value;
    double size;
  };

  [[nodiscard]] Panel panel(double from, double to) const {
    static const std::vector<Atom> rule = make_legendre_rule();
    Panel sum{};
    for (const auto& [place, weight] : rule) {
      const Complex term = f_(from + place * (to - from)) * (weight * (to - from));
      sum = {sum.value + term, sum.size + std::abs(term.real()) + std::abs(term.imag())};
    }
    return sum;
  }

  void refine(double from, double to, Panel whole, int depth) {
    constexpr int deepest = 400;
    const double middle = (from + to) / 2;
    const Panel left = panel(from, middle), right = panel(middle, to);
    const double gap = std::abs(left.value + right.value - whole.value);
    const bool is_finest = depth == deepest || to - from < 1e-12 * std::abs(middle);
    if (gap > 1e-14 * whole.size + 1e-16 * size_ && !is_finest) {
      // The half further from 0 first, so that a singularity there is judged against all the rest.
      if (middle < 0) refine(from, middle, left, depth + 1);
      refine(middle, to, right, depth + 1);
      if (middle >= 0) refine(from, middle, left, depth + 1);
      return;
    }
    sum_ += left.value + right.value;
    size_ += left.size + right.size;
  }

  Integrand f_;
  std::complex<long double> sum_ = 0;
  double size_ = 0;
};

Complex expect_of_density(const LawCase& law, const Integrand& f, double from, double to) {
  ReferenceIntegral integral([&](double x) {
    const double density = law.density(x);
    return density == 0 ? 0 : f(x) * density;
  });
  for (std::size_t i = 1; i < law.breaks.size(); ++i) {
    const double low = std::max(from, law.breaks[i - 1]), high = std::min(to, law.breaks[i]);
    if (low < high) integral.add(low, high, law.scale);
  }
  return integral.value();
}

Complex expect_of_masses(const LawCase& law, const Integrand& f, double from, double to) {
  std::complex<long double> sum = 0;
  for (const Atom& atom : law.masses) {
    if (from < atom.value && atom.value <= to && atom.mass > 0) sum += atom.mass * f(atom.value);
  }
  return Complex(sum);
}

}  // namespace

Complex expect_under(const LawCase& law, const Integrand& f, double from, double to) {
  return expect_of_density(law, f, from, to) + expect_of_masses(law, f, from, to);
}

Complex reference_transform(const LawCase& law, Complex z) {
  const auto wave = [&](double x) { return std::exp(z * x); };
  // A smooth tail times a wave adds nothing once it is faded out over many periods, however heavy the tail is.
  const double fade = 13 / std::abs(z.imag());
  double last_break = 0;
  for (const double x : law.breaks) last_break = std::max(last_break, std::isfinite(x) ? std::abs(x) : 0);
  const auto faded = [&](double x) {
    const double kept = z.imag() == 0 ? 1 : std::erfc((std::abs(x) - last_break) / fade - 7) / 2;
    return kept * wave(x);
  };
  return expect_of_density(law, faded, -infinity, infinity) + expect_of_masses(law, wave, -infinity, infinity);
}

}  // namespace tailtrain::testing
