/// The plugins that stand in where the user names none. The core knows no other stage by its name.
#pragma once

#include <string_view>

namespace tailtrain::defaults {

/// Makes a distribution of a plugin that gives only its CDF. It is not listed, and no model can name it.
inline constexpr std::string_view cdf_adapter = "from-cdf";

/// For a smooth function, for every index of a short grid, for a finite sum of exponentials, and for any low rank.
inline constexpr std::string_view smooth_builder = "multiscale";
inline constexpr std::string_view every_index_builder = "exhaustive";
inline constexpr std::string_view terms_builder = "exponential-sum";
inline constexpr std::string_view cross_builder = "tci";
/// For a law's masses on a grid.
inline constexpr std::string_view grid_builder = "mean-preserving";

inline constexpr std::string_view filter = "flat-top";
/// The paper's choice for a law with atoms.
inline constexpr std::string_view dirichlet_filter = "exponential";

/// The plugins of `Dependence::Kind`.
inline constexpr std::string_view normal_factor = "gaussian-factor", gamma_sectors = "creditrisk-plus";

}  // namespace tailtrain::defaults
