/// Elementary functions of vectors, good to about an ulp. Highway's own lose digits in the reduction of angles.
/// kernels.cpp includes this once for each instruction set.

using Tag = hn::ScalableTag<double>;
using V = hn::Vec<Tag>;
inline constexpr std::size_t lanes = hn::MaxLanes(Tag());
static_assert(lane_group % lanes == 0);

HWY_INLINE V splat(double x) { return hn::Set(Tag(), x); }
HWY_INLINE V load(const double* from) { return hn::LoadU(Tag(), from); }
HWY_INLINE void store(V x, double* to) { hn::StoreU(x, Tag(), to); }
HWY_INLINE double sum_lanes(V x) { return hn::GetLane(hn::SumOfLanes(Tag(), x)); }

struct Exponential {
  V value, less_one;
};

/// A complex number in each lane.
struct Pair {
  V re, im;
};

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

template <class Function>
HWY_INLINE V each_lane(V x, V y, const Function& function) {
  std::array<double, lanes> first{}, second{};
  store(x, first.data());
  store(y, second.data());
  for (std::size_t i = 0; i < lanes; ++i) first[i] = function(first[i], second[i]);
  return load(first.data());
}

HWY_INLINE Exponential exponential(V x) {
  return {each_lane(x, x, [](double a, double) { return std::exp(a); }),
          each_lane(x, x, [](double a, double) { return std::expm1(a); })};
}
HWY_INLINE Pair circle(V x) {
  return {each_lane(x, x, [](double a, double) { return std::cos(a); }),
          each_lane(x, x, [](double a, double) { return std::sin(a); })};
}
HWY_INLINE V logarithm(V x, V less_one) {
  return each_lane(x, less_one, [](double a, double b) { return std::abs(b) < 0.5 ? std::log1p(b) : std::log(a); });
}
HWY_INLINE V angle(Pair z) {
  return each_lane(z.im, z.re, [](double y, double x) { return std::atan2(y, x); });
}

#else

using BitsTag = hn::RebindToUnsigned<Tag>;
/// Adding this rounds to a whole number, and leaves that number in the low bits.
inline constexpr double rounder = 0x1.8p52;
inline constexpr int mantissa_bits = 52;

/// Horner's rule on the even and the odd terms side by side, which halves the wait for the result.
template <std::size_t size>
HWY_INLINE V polynomial(V x, const std::array<double, size>& coefficients) {
  static_assert(size % 2 == 0);
  const V x2 = x * x;
  V even = splat(coefficients[size - 2]);
  V odd = splat(coefficients[size - 1]);
#pragma GCC unroll 8
  for (std::size_t n = size - 2; n > 0; n -= 2) {
    even = hn::MulAdd(even, x2, splat(coefficients[n - 2]));
    odd = hn::MulAdd(odd, x2, splat(coefficients[n - 1]));
  }
  return hn::MulAdd(odd, x, even);
}

/// exp(x) and exp(x) - 1, with x held to the range where neither overflows nor turns subnormal.
HWY_INLINE Exponential exponential(V x) {
  constexpr auto taylor = inverse_factorials<12>(2, 1);
  x = hn::Min(hn::Max(x, splat(-largest_exponent)), splat(largest_exponent));
  const V shifted = hn::MulAdd(x, splat(std::numbers::log2e), splat(rounder + 1023));
  const V k = shifted - splat(rounder + 1023);
  const V r = hn::NegMulAdd(k, splat(ln2_rest), hn::NegMulAdd(k, splat(std::numbers::ln2), x));
  const V change = hn::MulAdd(r * r, polynomial(r, taylor), r);
  const V power = hn::BitCast(Tag(), hn::ShiftLeft<mantissa_bits>(hn::BitCast(BitsTag(), shifted)));
  return {hn::MulAdd(power, change, power), hn::MulAdd(power, change, power - splat(1))};
}

/// (cos x, sin x) for |x| up to `kernel_phase_limit`.
HWY_INLINE Pair circle(V x) {
  constexpr auto odd = inverse_factorials<8>(3, 2);
  constexpr auto even = inverse_factorials<8>(2, 2);
  const V shifted = hn::MulAdd(x, splat(2 / pi), splat(rounder));
  const V k = shifted - splat(rounder);
  V r = x;
#pragma GCC unroll 3
  for (const double part : half_pi_parts) r = hn::NegMulAdd(k, splat(part), r);
  const V u = hn::Neg(r) * r;
  const V sine = hn::MulAdd(r * u, polynomial(u, odd), r);
  const V cosine = hn::MulAdd(u, polynomial(u, even), splat(1));

  const auto quadrant = hn::BitCast(BitsTag(), shifted);
  const auto swapped = hn::RebindMask(Tag(), hn::TestBit(quadrant, hn::Set(BitsTag(), 1)));
  const V sign = hn::And(hn::BitCast(Tag(), hn::ShiftLeft<62>(quadrant)), hn::SignBit(Tag()));
  return {hn::Xor(hn::IfThenElse(swapped, hn::Neg(sine), cosine), sign),
          hn::Xor(hn::IfThenElse(swapped, cosine, sine), sign)};
}

/// log x, given also x - 1, which is the more accurate of the two near 1.
HWY_INLINE V logarithm(V x, V less_one) {
  constexpr auto atanh = inverse_odd_numbers<10>();
  const auto bits = hn::BitCast(BitsTag(), hn::Max(x, splat(std::numeric_limits<double>::min())));
  // x = 2^k m, with m between the roots of 1/2 and 2.
  const auto one = hn::BitCast(BitsTag(), splat(1));
  const auto biased =
      hn::ShiftRight<mantissa_bits>(bits + one - hn::BitCast(BitsTag(), splat(std::numbers::sqrt2 / 2)));
  const V m = hn::BitCast(Tag(), bits + one - hn::ShiftLeft<mantissa_bits>(biased));
  const V k = hn::Or(hn::BitCast(Tag(), biased), splat(rounder)) - splat(rounder + 1023);
  const V f = hn::IfThenElse(k == splat(0), less_one, m - splat(1));
  // log(1 + f) = 2 atanh(s), and 2 s = f - s f.
  const V s = f / (f + splat(2));
  const V u = s * s;
  const V log_m = hn::MulAdd(s, hn::MulSub(u + u, polynomial(u, atanh), f), f);
  return hn::MulAdd(k, splat(std::numbers::ln2), log_m);
}

/// The argument of z, measured from the nearest multiple of pi / 8.
HWY_INLINE V angle(Pair z) {
  constexpr auto atanh = inverse_odd_numbers<10>();
  constexpr double tan_pi_16 = 0.198912367379658, tan_3pi_16 = 0.668178637919299, tan_pi_8 = 0.41421356237309503;
  const V x = hn::Abs(z.re);
  const V y = hn::Abs(z.im);
  const V small = hn::Min(x, y);
  const V large = hn::Max(hn::Max(x, y), splat(std::numeric_limits<double>::min()));
  const auto middle = small > large * splat(tan_pi_16);
  const auto steep = small > large * splat(tan_3pi_16);
  const V slope = hn::IfThenElse(steep, splat(1), hn::IfThenElseZero(middle, splat(tan_pi_8)));
  const V base = hn::IfThenElse(steep, splat(pi / 4), hn::IfThenElseZero(middle, splat(pi / 8)));
  const V t = hn::NegMulAdd(slope, large, small) / hn::MulAdd(slope, small, large);
  const V u = hn::Neg(t) * t;
  V result = base + hn::MulAdd(t * u, polynomial(u, atanh), t);
  result = hn::IfThenElse(y > x, splat(pi / 2) - result, result);
  result = hn::IfThenElse(z.re < splat(0), splat(pi) - result, result);
  return hn::CopySign(result, z.im);
}

#endif

HWY_INLINE Pair splat(Complex z) { return {splat(z.real()), splat(z.imag())}; }

/// a b + c
HWY_INLINE Pair multiply_add(Pair a, Pair b, Pair c) {
  return {hn::MulAdd(a.re, b.re, hn::NegMulAdd(a.im, b.im, c.re)),
          hn::MulAdd(a.re, b.im, hn::MulAdd(a.im, b.re, c.im))};
}
HWY_INLINE Pair multiply(Pair a, Pair b) {
  return {hn::MulSub(a.re, b.re, a.im * b.im), hn::MulAdd(a.re, b.im, a.im * b.re)};
}

HWY_INLINE Pair exp_pair(Pair z) {
  const V modulus = exponential(z.re).value;
  const Pair turn = circle(z.im);
  return {modulus * turn.re, modulus * turn.im};
}

/// exp(z) - 1, from exp(Re z) and (cos, sin) of half of Im z.
HWY_INLINE Pair expm1_pair(Exponential modulus, Pair half) {
  const V twice_sine = (modulus.value + modulus.value) * half.im;
  return {hn::NegMulAdd(twice_sine, half.im, modulus.less_one), twice_sine * half.re};
}

/// The principal log of z, given also Re z - 1.
HWY_INLINE Pair log_pair(Pair z, V real_less_one) {
  const V height = z.im * z.im;
  const V size = logarithm(hn::MulAdd(z.re, z.re, height), hn::MulAdd(real_less_one, z.re + splat(1), height));
  return {size * splat(0.5), angle(z)};
}

/// Kahan's sum in each lane.
struct LaneSum {
  V sum, excess;

  HWY_INLINE void add(V term) {
    const V corrected = term - excess;
    const V next = sum + corrected;
    excess = (next - sum) - corrected;
    sum = next;
  }
  [[nodiscard]] HWY_INLINE double value() const { return sum_lanes(sum - excess); }
};

HWY_INLINE LaneSum empty_sum() { return {splat(0), splat(0)}; }
