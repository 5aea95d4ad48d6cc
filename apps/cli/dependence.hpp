/// A model's dependence in words.
#pragma once

#include <string>
#include <tailtrain/model.hpp>
#include <vector>

namespace tailtrain::cli {

/// Such as "t-factor(df=4) with Basel correlations, 25 sector factors".
std::string describe_dependence(const Model& model);

/// What a loan tape's dependence leaves out, and how to add it.
std::vector<std::string> dependence_advice(const Model& model);

}  // namespace tailtrain::cli
