#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace tailtrain {

/// How to solve. The defaults suit every ordinary model. A plugin is named as `name` or as
/// `name(parameter=value, ...)`.
struct Options {
  /// The relative error wanted in each reported number.
  double tolerance = 1e-6;

  /// "auto", "qtt", "dense", "grid", "multilevel", "exact" or "monte-carlo".
  std::string engine = "auto";
  std::string builder = "auto";
  /// "auto", "none" or a plugin.
  std::string filter = "auto";
  std::string truncator = "svd";
  /// "tree" or "sequential".
  std::string reduction = "tree";
  /// Forces a grid of 2^bits points; 0 derives it from the tolerance.
  int bits = 0;
  /// Components in a leaf of the reduction; 0 leaves it to the plan.
  std::size_t leaf_size = 0;
  std::size_t max_rank = 256;

  /// "midpoint", or "dirichlet" for the paper's algorithms on a zero-padded grid.
  std::string kernel = "midpoint";
  /// With the Dirichlet kernel: "auto", or the paper's "support" or "subexponential".
  std::string window = "auto";
  /// With the Dirichlet kernel: "mean" takes ES from the exact mean, "masked" from the paper's tail integral.
  std::string tail_integral = "mean";

  std::uint64_t seed = 0;
  /// Monte Carlo scenarios; 0 draws until the tolerance is met or the work allowed is spent.
  std::uint64_t scenarios = 0;

  /// 0 uses every core.
  int threads = 0;
  std::size_t max_memory = std::size_t{2} << 30U;

  /// Polled from any thread. Once it returns true, the work ends with `Fault::cancelled`.
  std::function<bool()> cancelled = {};
  /// Called from any thread, one call at a time, with the stage at work and the share of it that is done.
  std::function<void(std::string_view stage, double done)> progress = {};
};

/// With many factors the error is statistical, and the default tolerance stands for what the work allowed buys. This is
/// the tolerance of a user who has named one and holds to it, even if it is the default.
[[nodiscard]] inline double stated_tolerance(double tolerance) {
  return tolerance == Options().tolerance ? std::nextafter(tolerance, 0.0) : tolerance;
}

/// How much work a solve may do beyond what the number of its rows needs. Where it is spent, answers come with the
/// errors that they have by then.
struct Allowance {
  /// Of one core, as a cost model predicts them, so that the digits are the same on any machine. May be infinite.
  double seconds = 5;
};

}  // namespace tailtrain
