#pragma once

#include "dependence/copula/transform/axis.hpp"
#include "dependence/copula/transform/severity_series.hpp"

namespace tailtrain::copula {

/// Obligors grouped so that a value of the factors costs no pass over them.
///
/// Those that differ in scale alone have one *shape*, and a sector needs only the sums of the powers of their scales.
/// Where a sector has many shapes of one step, each is interpolated from *proxies* on a grid.
struct Shapes {
  struct Rise {
    std::uint32_t latent = 0;
    /// A place in `severities`, or -1.
    std::int32_t severity = -1;
    /// As a share of the scale.
    double amount = 1;
  };
  struct Shape {
    std::vector<Rise> rises;
    std::vector<std::size_t> entries = {};
    /// The smaller its obligors, the fewer it needs.
    std::size_t orders = 0;
  };
  /// The obligors of one shape in one sector.
  struct Entry {
    std::uint32_t sector = 0;
    /// The sums of count * scale^n.
    Series powers{};
    /// Empty for a proxy.
    std::vector<const Obligor*> members = {};
    /// The largest of their sizes.
    double largest = 0;
  };
  /// The obligors of one severity in one sector, on a grid of normal scores and loadings.
  struct ProxyGrid {
    std::vector<const Obligor*> members;
    double first_score = 0, score_step = 0, first_loading = 0, loading_step = 0;
    std::size_t scores = 0, loadings = 1;
    /// For each point, its entry; `unused` where no obligor is near.
    std::vector<std::size_t> entries = {};
    static constexpr std::size_t unused = ~std::size_t{0};

    /// An obligor's weights along the scores, and across the loadings.
    [[nodiscard]] std::pair<Stencil, Stencil> stencils(double score, double correlation) const {
      return {{(score - first_score) / score_step, scores},
              loadings > 1 ? Stencil((std::sqrt(correlation) - first_loading) / loading_step, loadings)
                           : Stencil(0, Stencil::size)};
    }
    /// Calls `visit(point, weight)` for the points that stand for an obligor.
    template <class Visit>
    [[gnu::always_inline]] void spread(const std::pair<Stencil, Stencil>& at, Visit visit) const {
      const auto& [along, across] = at;
      for (std::size_t j = 0; j < std::min(loadings, Stencil::size); ++j) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < Stencil::size; ++i)
          visit((across.first + j) * scores + along.first + i, across.weights[j] * along.weights[i]);
      }
    }
  };

  /// Scales are in multiples of `unit`, and at a scale of 1 each order gains the factor `gain`; with 1, all shapes keep
  /// all `orders`, a multiple of 4. `coarseness` multiplies the steps of the grids. `book` outlives it.
  Shapes(const Book& book, std::span<const Obligor* const> obligors, double unit, std::size_t orders, double coarseness,
         double gain = 1);

  [[nodiscard]] double scale_of(const Obligor& one) const;
  [[nodiscard]] double score_of(const Obligor& one) const;

  const Book& book;
  double unit;
  std::size_t orders;
  std::vector<Latent> latents;
  std::vector<SeveritySeries> severities;
  /// The chance of each severity's atoms.
  std::vector<double> atom_masses;
  std::vector<Shape> shapes;
  std::vector<Entry> entries;
  std::vector<ProxyGrid> grids;
};

}  // namespace tailtrain::copula
