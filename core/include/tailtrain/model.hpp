/// X is the sum over components of `weight` times `count` independent copies of a distribution.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace tailtrain {

/// A plugin by name, with its parameters.
struct Spec {
  /// The value of one parameter. The plugin's declaration says which member is read.
  struct Argument {
    /// A number: one for all rows, or one for each. A list: its items, the same for all rows.
    std::vector<double> numbers = {};
    std::vector<Spec> nested = {};
    std::string text = {};
  };

  std::string name;
  std::map<std::string, Argument> parameters = {};
};

using Argument = Spec::Argument;

/// Components of one distribution, as columns. A column holds a value for each row or one for all;
/// empty, it takes its default.
struct Components {
  Spec distribution;
  std::size_t rows = 1;
  std::vector<double> weight = {};
  std::vector<double> count = {};
  std::vector<std::string> names = {};

  /// Asset correlations under a model with normal factors. NaN leaves a row to `Dependence::correlation`.
  std::vector<double> correlation = {};
  /// Each sector's weight under `creditrisk-plus`. What is missing to 1 is idiosyncratic. With
  /// `DependenceTerms::factors`, the loading on each of them.
  std::map<std::string, std::vector<double>> sectors = {};
  /// Text columns that contributions can be summed by, under their lower-case names.
  std::map<std::string, std::vector<std::string>> labels = {};

  /// Where the rows were read, for messages and for the names of rows that have none.
  std::string file = {};
  std::vector<std::uint32_t> lines = {};
};

struct Dependence {
  /// `plugin` is any other model, which dependence.hpp names.
  enum class Kind { independent, gaussian_factor, creditrisk_plus, plugin };
  Kind kind = Kind::independent;
  /// For rows with no correlation of their own: this one, or with `basel` the Basel corporate formula.
  std::optional<double> correlation = {};
  bool basel = false;
  /// The variance of each sector's gamma factor, whose mean is 1.
  std::map<std::string, double> variance = {};
};

struct Model {
  std::vector<Components> components;
  Dependence dependence = {};
  /// How the files were read: the columns used and ignored, and what was assumed.
  std::vector<std::string> notes = {};
  /// What a user must not miss, such as a totals row that was left out.
  std::vector<std::string> warnings = {};
  /// Every file that was read.
  std::vector<std::string> files = {};
};

}  // namespace tailtrain
