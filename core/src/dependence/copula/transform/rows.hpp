/// Complex vectors over the modes of a band, and the vector code on them.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <span>
#include <tailtrain/types.hpp>

namespace tailtrain::copula {

/// So many doubles fill a cache line, and the widest vector.
inline constexpr std::size_t modes_a_line = 8;

/// The real parts, and then as many imaginary parts. Their number is a multiple of `modes_a_line`.
using Row = std::span<double>;
using ConstRow = std::span<const double>;

inline Complex get(ConstRow row, std::size_t k) { return {row[k], row[row.size() / 2 + k]}; }
inline void put(Row row, std::size_t k, Complex value) {
  row[k] = value.real();
  row[row.size() / 2 + k] = value.imag();
}

/// Rows of one length, which start as zeros.
class Rows {
 public:
  Rows() = default;
  Rows(std::size_t rows, std::size_t modes) : length_(2 * modes), numbers_(rows * length_) {}

  [[nodiscard]] std::size_t size() const { return length_ == 0 ? 0 : numbers_.size() / length_; }
  Row operator[](std::size_t i) { return {&numbers_[i * length_], length_}; }
  ConstRow operator[](std::size_t i) const { return {&numbers_[i * length_], length_}; }

 private:
  std::size_t length_ = 0;
  std::vector<double, boost::alignment::aligned_allocator<double, modes_a_line * sizeof(double)>> numbers_;
};

void set_constant(Row out, double value);
/// out += weight a. Any real vectors will do whose size is a multiple of `lane_count`.
void add_scaled(Row out, double weight, ConstRow a);
/// out = the sum over i of weights[i] table[first + i]
void combine(Row out, const Rows& table, std::size_t first, std::span<const double> weights);
/// out *= constant + weight a
void multiply(Row out, ConstRow a, double constant = 0, double weight = 1);
/// out = constant + out a
void multiply_and_add(Row out, ConstRow a, double constant);
/// out *= a^power for a whole power. It overwrites a.
void multiply_by_power(Row out, Row a, double power);
/// out /= a, and 0 where a is.
void divide(Row out, ConstRow a);
/// out = exp(out). Parts below -700 give 0.
void exponentiate(Row out);
/// The sum over k of a[k] b[k].
Complex dot(ConstRow a, ConstRow b);
/// Its real part.
double real_dot(ConstRow a, ConstRow b);

}  // namespace tailtrain::copula
