#include "dependence/copula/transform/given_shapes.hpp"

namespace tailtrain::copula {
namespace {

constexpr Series reciprocals = [] {
  Series series{};
  for (std::size_t n = 1; n < series.size(); ++n) series[n] = 1 / static_cast<double>(n);
  return series;
}();

/// a *= b
[[gnu::always_inline]] inline void multiply_series(LaneSeries& a, const LaneSeries& b, std::size_t orders) {
  for (std::size_t n = orders + 1; n-- > 0;) {
    Lanes sum = a.term[n] * b.term[0];
    for (std::size_t j = 0; j < n; ++j) sum += a.term[j] * b.term[n - j];
    a.term[n] = sum;
  }
}

/// a /= b, where b starts with 1.
[[gnu::always_inline]] inline void divide_series(LaneSeries& a, const LaneSeries& b, std::size_t orders) {
  for (std::size_t j = 0; j < orders; ++j) {
    for (std::size_t n = j + 1; n <= orders; ++n) a.term[n] -= a.term[j] * b.term[n - j];
  }
}

}  // namespace

GivenShapes::GivenShapes(const Shapes& shapes, const Axis& axis, std::size_t first, double common)
    : shapes_(shapes), chances_(shapes.latents.size() * lane_count) {
  std::vector<double> own(shapes.latents.size());
  for (std::size_t lane = 0; lane < lane_count; ++lane) {
    const FactorValues factors{axis.at(first + lane), common};
    shapes.book.copula.chances(shapes.latents, factors, own);
    for (std::size_t i = 0; i < own.size(); ++i) chances_[i * lane_count + lane] = own[i];
    for (std::size_t i = 0; i < shapes.severities.size(); ++i) {
      if (shapes.severities[i].chances() == 0) continue;
      tied_.resize(shapes.severities.size());
      const Series series = shapes.severities[i].given(shapes.book.copula, factors);
      for (std::size_t n = 0; n < series.size(); ++n) tied_[i].term[n][lane] = series[n];
    }
  }
}

[[gnu::always_inline]] inline void GivenShapes::stop(const Shapes::Shape& shape, std::size_t k, Lanes& out) const {
  out = *reinterpret_cast<const Lanes*>(&chances_[shape.rises[k].latent * lane_count]);
  if (k + 1 < shape.rises.size())
    out -= *reinterpret_cast<const Lanes*>(&chances_[shape.rises[k + 1].latent * lane_count]);
}

[[gnu::always_inline]] inline void GivenShapes::of_rise(const Shapes::Rise& rise, std::size_t orders,
                                                        LaneSeries& out) const {
  const SeveritySeries* law = rise.severity < 0 ? nullptr : &shapes_.severities[rise.severity];
  out.term[0] = 1 + Lanes{};
  double power = 1;
  for (std::size_t n = 1; n <= orders; ++n) {
    power *= law == nullptr ? rise.amount * reciprocals[n] : rise.amount;
    if (law != nullptr && law->chances() > 0) {
      out.term[n] = power * tied_[rise.severity].term[n];
    } else {
      out.term[n] = (law == nullptr ? power : power * law->marginal()[n]) + Lanes{};
    }
  }
}

[[gnu::always_inline]] inline void GivenShapes::generating(const Shapes::Shape& shape, LaneSeries& out) const {
  LaneSeries run, next;
  Lanes last;
  double fixed = 0;
  bool is_fixed = true;
  for (std::size_t k = 0; k < shape.rises.size(); ++k) {
    const Shapes::Rise& rise = shape.rises[k];
    is_fixed = is_fixed && rise.severity < 0;
    fixed += rise.amount;
    of_rise(is_fixed ? Shapes::Rise{0, -1, fixed} : rise, shape.orders, is_fixed || k == 0 ? run : next);
    if (!is_fixed && k > 0) multiply_series(run, next, shape.orders);
    stop(shape, k, last);
    for (std::size_t n = 1; n <= shape.orders; ++n) out.term[n] = (k > 0 ? out.term[n] : Lanes{}) + last * run.term[n];
  }
  out.term[0] = 1 + Lanes{};
}

void GivenShapes::log_atom_mass(const Shapes::Shape& shape, Lanes& out) const {
  Lanes lost{}, last;
  double run = 1;
  for (std::size_t k = 0; k < shape.rises.size(); ++k) {
    if (shape.rises[k].severity >= 0) run *= shapes_.atom_masses[shape.rises[k].severity];
    stop(shape, k, last);
    lost += last * (1 - run);
  }
  for (std::size_t lane = 0; lane < lane_count; ++lane)
    out[lane] = run < 1 ? std::log1p(-std::min(lost[lane], 1 - 1e-16)) : 0;
}

TAILTRAIN_VECTORISED void GivenShapes::add_cgfs(std::span<LaneSeries> by_sector, bool atoms) const {
  LaneSeries whole{}, cgf{};
  for (const Shapes::Shape& shape : shapes_.shapes) {
    generating(shape, whole);
    // t (log a)' = t a' / a
    for (std::size_t n = 0; n <= shape.orders; ++n) cgf.term[n] = whole.term[n] * static_cast<double>(n);
    divide_series(cgf, whole, shape.orders);
    for (std::size_t n = 1; n <= shape.orders; ++n) cgf.term[n] *= reciprocals[n];
    if (atoms && !shapes_.severities.empty()) log_atom_mass(shape, cgf.term[0]);
    for (const std::size_t index : shape.entries) {
      const Shapes::Entry& entry = shapes_.entries[index];
      for (std::size_t n = 0; n <= shape.orders; ++n) by_sector[entry.sector].term[n] += entry.powers[n] * cgf.term[n];
    }
  }
}

TAILTRAIN_VECTORISED void GivenShapes::slopes(const Shapes::Shape& shape, std::span<LaneSeries> out) const {
  const std::size_t orders = shape.orders, rises = shape.rises.size();
  LaneSeries whole, own, slope, before;
  Lanes last;
  // First the losses after each rise, with the chance that it is taken.
  for (std::size_t k = rises; k-- > 0;) {
    of_rise(k + 1 < rises ? shape.rises[k + 1] : Shapes::Rise{0, -1, 0}, orders, out[k]);
    if (k + 1 < rises) multiply_series(out[k], out[k + 1], orders);
    stop(shape, k, last);
    out[k].term[0] = (k + 1 < rises ? out[k].term[0] : Lanes{}) + last;
  }
  generating(shape, whole);
  of_rise({0, -1, 0}, orders, before);
  divide_series(before, whole, orders);
  for (std::size_t k = 0; k < rises; ++k) {
    of_rise(shape.rises[k], orders, own);
    for (std::size_t n = 0; n < orders; ++n) slope.term[n] = own.term[n + 1] * static_cast<double>(n + 1);
    multiply_series(slope, before, orders - 1);
    multiply_series(out[k], slope, orders - 1);
    if (k + 1 < rises) multiply_series(before, own, orders);
  }
}

}  // namespace tailtrain::copula
