/// Sums over rows, and their power series. kernels.cpp includes this once for each instruction set.

struct PairSum {
  LaneSum re, im;

  HWY_INLINE void add(V count, Pair term) {
    re.add(count * term.re);
    im.add(count * term.im);
  }
  [[nodiscard]] HWY_INLINE Complex value() const { return {re.value(), im.value()}; }
};

HWY_INLINE V counts_at(const KernelColumns& rows, std::size_t first) {
  return rows.common_count > 0 ? splat(rows.common_count) : load(rows.count + first);
}

/// exp(x unit), which on the imaginary axis costs nothing.
HWY_INLINE Exponential modulus_at(double x, V unit) {
  if (x == 0) return {splat(1), splat(0)};
  return exponential(splat(x) * unit);
}

// Rows of one count are multiplied, and share a logarithm. The product is carried twice: less 1, which keeps
// small changes, and plainly, which keeps small products.
Complex bernoulli(Complex z, const KernelColumns& rows) {
  constexpr std::size_t factors_in_a_product = 8;
  const std::size_t stride = lanes * (rows.common_count > 0 ? factors_in_a_product : 1);
  PairSum total{empty_sum(), empty_sum()};
  for (std::size_t first = 0; first < rows.size; first += stride) {
    Pair product = splat(Complex(1));
    Pair change = splat(Complex(0));
    V travelled = splat(0);
    for (std::size_t i = first; i < std::min(first + stride, rows.size); i += lanes) {
      const V unit = load(rows.unit + i);
      const V p = load(rows.shape + i);
      const Exponential modulus = modulus_at(z.real(), unit);
      const Pair half = circle(splat(z.imag() / 2) * unit);
      const Pair jump = expm1_pair(modulus, half);
      const Pair step{p * jump.re, p * jump.im};
      // 1 + cos b = 2 cos^2(b / 2) keeps the factor accurate where it passes near 0.
      const V tilted = p * modulus.value;
      product = multiply(product, {hn::MulAdd((tilted + tilted) * half.re, half.re, splat(1) - p - tilted), step.im});
      const Pair next = multiply_add(change, step, step);
      change = {change.re + next.re, change.im + next.im};
      travelled = travelled + hn::Abs(step.re) + hn::Abs(step.im);
    }
    const auto near_one = travelled < splat(0.5);
    const Pair value{hn::IfThenElse(near_one, change.re + splat(1), product.re),
                     hn::IfThenElse(near_one, change.im, product.im)};
    total.add(counts_at(rows, first), log_pair(value, hn::IfThenElse(near_one, change.re, product.re - splat(1))));
  }
  return total.value();
}

Complex poisson(Complex z, const KernelColumns& rows) {
  PairSum total{empty_sum(), empty_sum()};
  for (std::size_t i = 0; i < rows.size; i += lanes) {
    const V unit = load(rows.unit + i);
    total.add(counts_at(rows, i), expm1_pair(modulus_at(z.real(), unit), circle(splat(z.imag() / 2) * unit)));
  }
  return total.value();
}

// A shape need not be whole, so each row takes its own logarithm to stay on its branch.
Complex gamma(Complex z, const KernelColumns& rows) {
  PairSum total{empty_sum(), empty_sum()};
  for (std::size_t i = 0; i < rows.size; i += lanes) {
    const V unit = load(rows.unit + i);
    const V change = splat(-z.real()) * unit;
    total.add(counts_at(rows, i), log_pair({change + splat(1), splat(-z.imag()) * unit}, change));
  }
  return -total.value();
}

// K' is the tilted probability P = sum a[n] t^n, and P' = P (1 - P) gives each coefficient from those before.
template <std::size_t terms>
void bernoulli_terms(const KernelColumns& rows, double scale, std::span<double> out) {
  LaneSum sums[terms];
  for (LaneSum& sum : sums) sum = empty_sum();
  for (std::size_t i = 0; i < rows.size; i += lanes) {
    V a[terms];
    a[0] = load(rows.shape + i);
    a[1] = a[0] * (splat(1) - a[0]);
    const V skew = splat(1) - a[0] - a[0];
#pragma GCC unroll 32
    for (std::size_t n = 1; n < terms - 1; ++n) {
      V pairs = n % 2 == 0 ? splat(0.5) * a[n / 2] * a[n / 2] : splat(0);
#pragma GCC unroll 16
      for (std::size_t k = (n - 1) / 2; k > 0; --k) pairs = hn::MulAdd(a[k], a[n - k], pairs);
      a[n + 1] = hn::MulSub(skew, a[n], pairs + pairs) * splat(1.0 / static_cast<double>(n + 1));
    }
    const V unit = load(rows.unit + i) * splat(scale);
    V power = counts_at(rows, i);
    for (std::size_t n = 0; n < terms; ++n) {
      power = power * unit;
      sums[n].add(power * a[n]);
    }
  }
  for (std::size_t n = 0; n < terms; ++n) out[n] = sums[n].value() / static_cast<double>(n + 1);
}

void bernoulli_series(const KernelColumns& rows, double scale, std::span<double> out) {
  (out.size() == short_series ? bernoulli_terms<short_series> : bernoulli_terms<long_series>)(rows, scale, out);
}

void power_sums(const KernelColumns& rows, double scale, std::span<double> out) {
  LaneSum sums[long_series];
  for (LaneSum& sum : sums) sum = empty_sum();
  for (std::size_t i = 0; i < rows.size; i += lanes) {
    const V unit = load(rows.unit + i) * splat(scale);
    V power = counts_at(rows, i);
    for (std::size_t n = 0; n < out.size(); ++n) {
      power = power * unit;
      sums[n].add(power);
    }
  }
  for (std::size_t n = 0; n < out.size(); ++n) out[n] = sums[n].value();
}
