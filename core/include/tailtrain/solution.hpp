#pragma once

#include <memory>
#include <span>
#include <string>
#include <tailtrain/error.hpp>
#include <tailtrain/model.hpp>
#include <tailtrain/options.hpp>
#include <tailtrain/registry.hpp>
#include <tailtrain/types.hpp>
#include <vector>

namespace tailtrain {

/// One number from a post-processor.
struct Answer {
  /// The post-processor's name, without its parameters.
  std::string measure;
  /// NaN for a measure that takes no point.
  double at = unknown;
  /// Empty when the number is about the whole sum.
  std::string component;
  double value = unknown;
  /// Absolute. The true value lies within it; for Monte Carlo it is four standard errors.
  double error = infinity;
  bool within_tolerance = false;
};

/// How the answers so far were reached. Where several inversions ran, it describes the largest.
struct Summary {
  std::string engine;
  /// Why that engine, in a line.
  std::string reason;
  double window_lower = unknown;
  double window_upper = unknown;
  /// The grid has 2^bits points; 0 when there is no grid.
  int bits = 0;
  /// The plugins used; empty for a stage that did not run.
  std::string builder, filter, truncator;
  std::size_t leaves = 0;
  std::size_t peak_rank = 0;
  /// The ranks along the final train.
  std::vector<std::size_t> ranks;
  /// Evaluations of the CF, or Monte Carlo scenarios.
  std::size_t samples = 0;
  /// The size of the result.
  std::size_t bytes = 0;
  double seconds = 0;
  std::vector<std::string> warnings;
};

/// A run of like leaves of the reduction graph.
struct LeafGroup {
  /// The distribution of its rows, several joined by " + ", or "filter".
  std::string name;
  std::size_t rows = 0;
  std::size_t leaves = 1;
  /// A builder plugin, or for a vector that was sampled "direct", "spikes" or "series".
  std::string builder;
};

/// In change.hpp.
struct Change;

/// The distribution of a model's sum. It solves when asked, and refines when a later question needs more.
/// Threads that share one take turns; separate ones run side by side.
class TAILTRAIN_API Solution {
 public:
  /// Checks the model and the options, and throws `Fault::bad_input` with what is wrong.
  explicit Solution(Model model, Options options = {}, const Registry& registry = Registry());
  Solution(Model model, Options options, const Registry& registry, Allowance allowance);
  Solution(Solution&& other) noexcept;
  Solution& operator=(Solution&& other) noexcept;
  ~Solution();

  /// Runs a post-processor, named as `name` or `name(parameter=value, ...)`, at each point.
  [[nodiscard]] std::vector<Answer> measure(const std::string& name, const std::vector<double>& points = {});
  /// Answers one question at many points, without warnings: each estimate carries its error.
  [[nodiscard]] std::vector<Estimate> ask(Question question, std::span<const double> points, Accuracy accuracy);

  /// Infinite where the moment diverges, NaN where it is undefined.
  [[nodiscard]] Estimate mean();
  [[nodiscard]] Estimate sd();
  /// The probability held by atoms: 0 for a continuous sum, 1 for a discrete one.
  [[nodiscard]] double atom_mass();
  /// Independent draws of the sum.
  [[nodiscard]] std::vector<double> sample(std::size_t size, std::uint64_t seed);

  /// The distribution after rows are added, removed or edited, with the same options. It reuses what is solved here,
  /// and keeps that alive; the two take turns. Throws `Fault::bad_input` with what is wrong in the change.
  [[nodiscard]] Solution what_if(const Change& change);

  [[nodiscard]] const Model& model() const;
  [[nodiscard]] Summary summary() const;
  /// The leaves that `summary` counts; empty when no transform was inverted.
  [[nodiscard]] std::vector<LeafGroup> leaves() const;
  /// How many answers a later one has shown to be wrong. When it grows, ask again for those that you keep.
  [[nodiscard]] std::size_t corrections() const;
  /// The train of the CF that `summary` describes; empty when no train was built.
  [[nodiscard]] Train train() const;

 private:
  class State;
  explicit Solution(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

TAILTRAIN_API std::string_view version();

}  // namespace tailtrain
