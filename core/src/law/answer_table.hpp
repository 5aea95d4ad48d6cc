#pragma once

#include "law/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {

/// Answers many points from polynomials through a few answers, on panels that are halved until each is resolved to
/// the accuracy. It grows with the points that it is shown, and leaves out panels that are rough, or too empty to repay
/// their nodes.
class AnswerTable {
 public:
  AnswerTable(Law& law, Question question, Accuracy accuracy) : law_(law), question_(question), accuracy_(accuracy) {}

  /// Returns the indices of the points that it has left out.
  std::vector<std::size_t> answer(std::span<const double> x, std::span<Estimate> out);

 private:
  struct Piece {
    double middle = 0, inverse_radius = 0;
    std::array<double, heuristics::panel_degree + 1> coefficients{};
    /// NaN where there is no polynomial.
    double error = unknown;
    double least = 0, most = 0;

    [[nodiscard]] double at(double x) const;
  };

  [[nodiscard]] const Piece& piece_of(double x) const;
  [[nodiscard]] Piece fit(Question question, double low, double high) const;
  void grow(std::span<const double> x);
  /// Appends pieces. `sample` is sorted, and each of its points stands for `weight` of them.
  void cover(double low, double high, std::span<const double> sample, double weight);

  Law& law_;
  Question question_;
  Accuracy accuracy_;
  /// Piece i + 1 begins at starts_[i].
  std::vector<double> starts_;
  std::vector<Piece> pieces_ = std::vector<Piece>(1);
};

}  // namespace tailtrain
