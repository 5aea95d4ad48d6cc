#pragma once

#include "law/law.hpp"

namespace tailtrain {

/// Answers many points from polynomials through a few answers, on panels that are halved until each is resolved to
/// the accuracy. Points in a panel that is rough, or too empty to repay its nodes, are asked one by one.
void ask_by_interpolation(Law& law, Question question, std::span<const double> x, Accuracy accuracy,
                          std::span<Estimate> out);

}  // namespace tailtrain
