/// What the paper's experiments share: their models, one run of either algorithm, and the rows of data.
#pragma once

#include <ctime>

#include "engine/dirichlet/product.hpp"
#include "engine/dirichlet/train_values.hpp"
#include "law/law.hpp"

namespace tailtrain::reproduce {

/// The paper's truncation tolerance.
inline constexpr double tolerance = 1e-8;

inline const std::vector<std::string> filters{"raised-cosine", "sharpened-raised-cosine", "exponential"};

/// Coins with p = 0.3 and equal weights that add up to 1.
Model binomial(std::size_t terms);
/// Uniform weights that add up to 1, and Beta(2, 10) probabilities.
Model weighted_bernoullis(std::size_t terms, std::uint64_t seed);
/// mu = 0. With `gubner` its CF is Gubner's on 45 nodes.
Model lognormal(double sigma, bool gubner);
/// Uniform weights that add up to 1, mu uniform on [-1, 1] and sigma on [1, 3].
Model weighted_lognormals(std::size_t terms, std::uint64_t seed);

/// A model under the paper's choices, on 2^bits points.
class Trial {
 public:
  /// The window leaves out a hundredth of `epsilon`.
  Trial(const Model& model, int bits, const std::string& filter_name, double epsilon = tolerance);

  [[nodiscard]] std::unique_ptr<dirichlet::GridValues> dense() const;
  /// `on_product` sees the train after each component.
  dirichlet::FilteredCf filtered_cf(const std::function<void(const Train&)>& on_product = {});
  [[nodiscard]] dirichlet::TrainValues invert(Train cf) const;
  /// By recursive convolution.
  std::unique_ptr<Law> exact();
  [[nodiscard]] double point(std::uint64_t index) const {
    return grid.lower + static_cast<double>(index) * grid.step();
  }

  Context context;
  Sum sum;
  Outline outline;
  dirichlet::Grid grid;
  Pipeline pipeline;
};

/// Processor time, which other work on the machine disturbs little.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const { return static_cast<double>(std::clock() - start_) / CLOCKS_PER_SEC; }

 private:
  std::clock_t start_ = std::clock();
};

/// Takes any kind of number.
struct Cell {
  template <class Number>
  Cell(const char* column, Number number) : name(column), value(static_cast<double>(number)) {}
  const char* name;
  double value;
};

/// Prints one line of JSON.
void emit(std::string_view table, std::string_view series, std::initializer_list<Cell> cells);

/// Each prints its rows. `full` takes the paper's sizes.
void filter_convergence(bool full);
void small_bernoulli_sums(bool full);
void bernoulli_ranks(bool full);
void train_against_dense(bool full);
void lognormal_sums(bool full);

}  // namespace tailtrain::reproduce
