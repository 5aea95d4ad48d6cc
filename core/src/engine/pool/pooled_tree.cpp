#include "engine/pool/pooled_tree.hpp"

#include <numeric>
#include <set>

#include "base/blocks.hpp"
#include "engine/pool/heuristics.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::pool {
namespace {

bool suits_a_pool(const grid::Piece& piece) { return piece.lower >= 0 && piece.share > 0; }

/// None where they are few.
Pool::Members members_of(const grid::Blend& blend, const grid::LossTree& tree) {
  if (blend.pieces.size() < heuristics::least_pooled_laws) return {};
  Pool::Members members{.pieces = {}, .apart = true};
  auto unused = tree.densities.begin();
  for (const grid::Piece& piece : blend.pieces) {
    if (!suits_a_pool(piece)) continue;
    members.pieces.push_back(&piece);
    // Laws that come in the order of the tree's list are all different.
    unused = std::find(unused, tree.densities.end(), piece.law);
    members.apart = members.apart && unused != tree.densities.end();
    if (members.apart) ++unused;
  }
  if (members.pieces.size() < heuristics::least_pooled_laws) return {};
  const std::size_t block = members.apart ? Batch::max_rows : members.pieces.size();
  std::vector<double> tails(members.pieces.size() / block + 1);
  std::vector<std::size_t> slow(tails.size());
  in_blocks(members.pieces.size(), block, [&](std::size_t begin, std::size_t end) {
    for (const grid::Piece* piece : std::span(members.pieces).subspan(begin, end - begin)) {
      if (piece->law->densities({}, {})) continue;
      ++slow[begin / block];
      tails[begin / block] += piece->law->seconds_each() * panel_size;
    }
  });
  const auto by_tails = static_cast<double>(std::accumulate(slow.begin(), slow.end(), std::size_t{0}));
  members.apart = members.apart && by_tails == 0;
  using namespace heuristics;
  members.seconds =
      usual_panels_a_pooled_law * std::accumulate(tails.begin(), tails.end(), by_tails * seconds_a_pooled_panel) +
      usual_panels_by_densities * seconds_a_pooled_panel * (static_cast<double>(members.pieces.size()) - by_tails);
  return members;
}

}  // namespace

std::shared_ptr<const grid::LossTree> pool_pieces(const std::shared_ptr<const grid::LossTree>& tree, Context& context) {
  double seconds = 0;
  std::vector<Pool::Members> members;
  members.reserve(tree->blends.size());
  for (const grid::Blend& blend : tree->blends) seconds += members.emplace_back(members_of(blend, *tree)).seconds;
  if (seconds == 0) return nullptr;
  // Nothing else answers for so many laws, so outside a race it is made whatever it costs.
  static_cast<void>(context.work().affords(seconds));

  auto pooled = std::make_shared<grid::LossTree>(*tree);
  pooled->pooled = true;
  pooled->densities = {};
  std::set<const grid::Density*> seen;
  for (std::size_t index = 0; index < tree->blends.size(); ++index) {
    grid::Blend& blend = pooled->blends[index];
    if (!members[index].pieces.empty()) {
      const auto law = std::make_shared<const grid::Density>(
          std::make_shared<const Pool>(std::move(members[index]), tree, blend.draws, context));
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
