#include "law/answer_table.hpp"

#include <tailtrain/tensor/chebyshev.hpp>
#include <utility>

#include "base/numbers.hpp"

namespace tailtrain {

using namespace heuristics;

// Clenshaw's recurrence in T_2(t), for the even terms and the odd ones side by side. t falls from 1 to -1 across the
// panel.
double AnswerTable::Piece::at(double x) const {
  static_assert(panel_degree % 2 == 0);
  const double t = (middle - x) * inverse_radius, u = 4 * t * t - 2;
  double even = coefficients[panel_degree], odd = 0, later_even = 0, later_odd = 0;
#pragma GCC unroll 8
  for (std::size_t j = panel_degree; j > 0; j -= 2) {
    later_even = std::exchange(even, u * even + (coefficients[j - 2] - later_even));
    later_odd = std::exchange(odd, u * odd + (coefficients[j - 1] - later_odd));
  }
  return std::clamp(even - u / 2 * later_even + t * (odd - later_odd), least, most);
}

const AnswerTable::Piece& AnswerTable::piece_of(double x) const {
  // A search without branches: the points come in no order.
  std::size_t first = 0;
  for (std::size_t size = starts_.size() + 1; size > 1; size -= size / 2) {
    first += starts_[first + size / 2 - 1] <= x ? size / 2 : 0;
  }
  return pieces_[first];
}

AnswerTable::Piece AnswerTable::fit(Question question, double low, double high) const {
  Piece piece{low / 2 + high / 2, 2 / (high - low)};
  static const std::vector<double> nodes = tensor::chebyshev_points(panel_degree);
  static const tensor::ChebyshevTransform transform(panel_degree);
  const Accuracy at_nodes{accuracy_.relative / node_margin, accuracy_.absolute / node_margin};
  std::vector<double> values;
  double noise = 0;
  for (const double node : nodes) {
    const Estimate answer = law_.ask(question, std::lerp(low, high, node), at_nodes);
    values.push_back(answer.value);
    noise = std::max(noise, answer.error);
  }
  const std::vector<Complex> samples(values.begin(), values.end());
  for (std::size_t j = 0; j <= panel_degree; ++j) piece.coefficients[j] = transform.coefficient(samples, j).real();
  const auto [least, most] = std::ranges::minmax(values);
  // Every question but the density is monotone.
  piece.least = question == Question::pdf ? 0 : least;
  piece.most = question == Question::pdf ? infinity : most;
  // A jump between two nodes leaves a twelfth of its height in each coefficient.
  double last = 0;
  for (std::size_t j = panel_degree - 2; j <= panel_degree; ++j) last += std::abs(piece.coefficients[j]);
  const double rounding =
      8 * numbers::epsilon * (std::max(-least, most) + (most - least) * std::abs(piece.middle) * piece.inverse_radius);
  const double error = least == most ? noise : 12 * last + panel_lebesgue * noise + rounding;
  const double smallest = least <= 0 && most >= 0 ? 0 : std::min(std::abs(least), std::abs(most));
  const bool at_noise = last <= noise + rounding && most - least <= noisy_panel_range * smallest;
  if (error <= accuracy_.allowed(smallest) || (std::isfinite(error) && at_noise)) piece.error = error;
  return piece;
}

void AnswerTable::cover(double low, double high, std::span<const double> sample, double weight) {
  const std::span inside(std::ranges::lower_bound(sample, low), std::ranges::upper_bound(sample, high));
  const double middle = low / 2 + high / 2;
  Piece piece;
  if (static_cast<double>(inside.size()) * weight >= least_panel_points && middle > low && middle < high &&
      inside.front() < inside.back()) {
    piece = fit(question_, low, high);
    // A peak of the density could lie between the nodes; its mass could not hide in the tail.
    const Question tail = middle < law_.outline().centre ? Question::cdf : Question::sf;
    if (std::isnan(piece.error) || (question_ == Question::pdf && std::isnan(fit(tail, low, high).error))) {
      cover(low, middle, inside, weight);
      return cover(middle, high, inside, weight);
    }
  }
  starts_.push_back(low);
  pieces_.push_back(piece);
}

void AnswerTable::grow(std::span<const double> x) {
  const std::size_t stride = x.size() / point_sample_size + 1;
  std::vector<double> sample;
  for (std::size_t i = 0; i < x.size(); i += stride) {
    if (std::isfinite(x[i]) && std::isnan(piece_of(x[i]).error)) sample.push_back(x[i]);
  }
  if (sample.empty()) return;
  std::ranges::sort(sample);
  std::vector<double> ends = std::exchange(starts_, {});
  const std::vector<Piece> earlier = std::exchange(pieces_, std::vector<Piece>(1));
  ends.insert(ends.begin(), std::min(sample.front(), ends.empty() ? infinity : ends.front()));
  ends.push_back(std::max(sample.back(), ends.back()));
  for (std::size_t i = 0; i < earlier.size(); ++i) {
    if (!std::isnan(earlier[i].error)) {
      starts_.push_back(ends[i]);
      pieces_.push_back(earlier[i]);
    } else if (ends[i] < ends[i + 1]) {
      cover(ends[i], ends[i + 1], sample, static_cast<double>(stride));
    }
  }
  starts_.push_back(ends.back());
  pieces_.emplace_back();
}

std::vector<std::size_t> AnswerTable::answer(std::span<const double> x, std::span<Estimate> out) {
  grow(x);
  std::vector<std::size_t> left_out;
  for (std::size_t i = 0; i < x.size(); ++i) {
    const Piece& piece = piece_of(x[i]);
    if (std::isnan(piece.error)) {
      left_out.push_back(i);
    } else {
      out[i] = {piece.at(x[i]), piece.error};
    }
  }
  return left_out;
}

}  // namespace tailtrain
