#include "engine/pool/pooled_tree.hpp"

#include <set>

#include "engine/pool/heuristics.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::pool {
namespace {

bool suits_a_pool(const grid::Piece& piece) { return piece.lower >= 0 && piece.share > 0; }

/// None where they are few.
std::vector<const grid::Piece*> pieces_to_pool(const grid::Blend& blend) {
  std::vector<const grid::Piece*> pieces;
  for (const grid::Piece& piece : blend.pieces) {
    if (suits_a_pool(piece)) pieces.push_back(&piece);
  }
  if (pieces.size() < heuristics::least_pooled_laws) pieces.clear();
  return pieces;
}

}  // namespace

std::shared_ptr<const grid::LossTree> pool_pieces(const std::shared_ptr<const grid::LossTree>& tree, Context& context) {
  double seconds = 0;
  for (const grid::Blend& blend : tree->blends) seconds += Pool::seconds(pieces_to_pool(blend));
  if (seconds == 0) return nullptr;
  // Nothing else answers for so many laws, so outside a race it is made whatever it costs.
  static_cast<void>(context.work().affords(seconds));

  auto pooled = std::make_shared<grid::LossTree>(*tree);
  pooled->pooled = true;
  pooled->densities = {};
  std::set<const grid::Density*> seen;
  for (std::size_t index = 0; index < tree->blends.size(); ++index) {
    grid::Blend& blend = pooled->blends[index];
    if (const auto pieces = pieces_to_pool(tree->blends[index]); !pieces.empty()) {
      const auto law =
          std::make_shared<const grid::Density>(std::make_shared<const Pool>(pieces, tree, blend.draws, context));
      const double upper = law->facts().upper;
      std::erase_if(blend.pieces, suits_a_pool);
      blend.pieces.push_back({.law = law, .lower = 0, .upper = upper, .ends_in_law = {0, upper}});
      blend.pieces.shrink_to_fit();
    }
    for (const grid::Piece& piece : blend.pieces) {
      if (seen.insert(piece.law.get()).second) pooled->densities.push_back(piece.law);
    }
  }
  return pooled;
}

}  // namespace tailtrain::pool
