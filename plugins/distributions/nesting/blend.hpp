/// The arithmetic of a mixture: how its parts' cumulants, transforms and answers combine.
#pragma once

#include <tailtrain/sdk/nested.hpp>

namespace tailtrain::builtin {

struct MixturePart {
  Nested law;
  double share;
  Facts facts;
};

std::array<double, 4> blended_cumulants(std::span<const MixturePart> parts);

/// log sum share[j] exp(k[j * stride]), with relative accuracy where it is near 0.
Complex blended_cgf(std::span<const MixturePart> parts, const Complex* k, std::size_t stride);

std::optional<Estimate> blended_answer(std::span<const MixturePart> parts, Question question, double x);

}  // namespace tailtrain::builtin
