#include "dependence/copula/transform/rows.hpp"

#include "base/lanes.hpp"

namespace tailtrain::copula {
namespace {

inline Lanes& lanes_at(Row row, std::size_t k) { return *reinterpret_cast<Lanes*>(row.data() + k); }
inline const Lanes& lanes_in(ConstRow row, std::size_t k) { return *reinterpret_cast<const Lanes*>(row.data() + k); }

}  // namespace

void set_constant(Row out, double value) {
  std::ranges::fill(out.first(out.size() / 2), value);
  std::ranges::fill(out.last(out.size() / 2), 0);
}

TAILTRAIN_VECTORISED void add_scaled(Row out, double weight, ConstRow a) {
  for (std::size_t k = 0; k < out.size(); k += lane_count) lanes_at(out, k) += weight * lanes_in(a, k);
}

TAILTRAIN_VECTORISED void combine(Row out, const Rows& table, std::size_t first, std::span<const double> weights) {
  const std::size_t half = out.size() / 2;
  const ConstRow all(table[first].data(), out.size() * weights.size());
  for (std::size_t k = 0; k < half; k += lane_count) {
    Lanes re{}, im{};
    for (std::size_t i = 0, at = k; i < weights.size(); ++i, at += out.size()) {
      re += weights[i] * lanes_in(all, at);
      im += weights[i] * lanes_in(all, at + half);
    }
    lanes_at(out, k) = re;
    lanes_at(out, half + k) = im;
  }
}

TAILTRAIN_VECTORISED void multiply(Row out, ConstRow a, double constant, double weight) {
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes c = constant + weight * lanes_in(a, k), d = weight * lanes_in(a, half + k);
    const Lanes re = lanes_at(out, k), im = lanes_at(out, half + k);
    lanes_at(out, k) = re * c - im * d;
    lanes_at(out, half + k) = re * d + im * c;
  }
}

TAILTRAIN_VECTORISED void multiply_and_add(Row out, ConstRow a, double constant) {
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes c = lanes_in(a, k), d = lanes_in(a, half + k), re = lanes_at(out, k), im = lanes_at(out, half + k);
    lanes_at(out, k) = constant + (re * c - im * d);
    lanes_at(out, half + k) = re * d + im * c;
  }
}

void multiply_by_power(Row out, Row a, double power) {
  for (auto bits = static_cast<std::uint64_t>(power); bits > 0; bits >>= 1U) {
    if ((bits & 1U) != 0) multiply(out, a);
    if (bits > 1) multiply(a, a);
  }
}

TAILTRAIN_VECTORISED void divide(Row out, ConstRow a) {
  const std::size_t half = out.size() / 2;
  for (std::size_t k = 0; k < half; k += lane_count) {
    const Lanes c = lanes_in(a, k), d = lanes_in(a, half + k), re = lanes_at(out, k), im = lanes_at(out, half + k);
    const Lanes scale = 1 / (c * c + d * d + 1e-300);
    lanes_at(out, k) = (re * c + im * d) * scale;
    lanes_at(out, half + k) = (im * c - re * d) * scale;
  }
}

TAILTRAIN_VECTORISED Complex dot(ConstRow a, ConstRow b) {
  const std::size_t half = a.size() / 2;
  Lanes re{}, im{};
  for (std::size_t k = 0; k < half; k += lane_count) {
    re += lanes_in(a, k) * lanes_in(b, k) - lanes_in(a, half + k) * lanes_in(b, half + k);
    im += lanes_in(a, k) * lanes_in(b, half + k) + lanes_in(a, half + k) * lanes_in(b, k);
  }
  return {re[0] + re[1] + (re[2] + re[3]), im[0] + im[1] + (im[2] + im[3])};
}

TAILTRAIN_VECTORISED double real_dot(ConstRow a, ConstRow b) {
  const std::size_t half = a.size() / 2;
  Lanes re{};
  for (std::size_t k = 0; k < half; k += lane_count)
    re += lanes_in(a, k) * lanes_in(b, k) - lanes_in(a, half + k) * lanes_in(b, half + k);
  return re[0] + re[1] + (re[2] + re[3]);
}

}  // namespace tailtrain::copula
