#include "engine/grid/rounding.hpp"

#include "base/numbers.hpp"
#include "engine/grid/heuristics.hpp"
#include "engine/pool/pool.hpp"

namespace tailtrain::grid {
namespace {

using namespace heuristics;

/// The piece between two points, on the nodes from `origin` on, but for its share. Returns the builder's doubt.
double build_piece(const Piece& piece, const GridBuilder& builder, const Rounding& rounding, std::array<double, 2> ends,
                   double origin, std::span<double> masses) {
  const double size = std::abs(piece.factor), far = origin + rounding.step * static_cast<double>(masses.size() - 1);
  const auto [lower, upper] = std::minmax(piece.ends_in_law[0], piece.ends_in_law[1]);
  const auto [from, to] = std::minmax({piece.to_law_within(ends[0]), piece.to_law_within(ends[1])});
  if (!(from < to)) return 0;
  const auto [median, scale] = piece.law->bulk();
  const GridRequest request{lower,
                            upper,
                            std::clamp(median, lower, upper),
                            scale,
                            from,
                            to,
                            piece.to_law(piece.factor > 0 ? origin : far),
                            rounding.step / size,
                            rounding.relative,
                            rounding.absolute,
                            rounding.misplacement / size};
  const double doubt = builder.build(*piece.law, request, masses);
  if (piece.factor < 0) std::ranges::reverse(masses);
  return doubt;
}

/// The mean distance of a piece past a cut, times its share. Many pieces are quicker by their formulas.
Estimate mean_past(const Piece& piece, const GridBuilder& builder, const Rounding& rounding, bool upper, bool many) {
  const double cut = upper ? rounding.upper : rounding.lower, far = upper ? piece.upper : piece.lower;
  const double end = piece.ends_in_law.at(upper ? 1 : 0);
  const bool runs_on = end == piece.law->facts().lower || end == piece.law->facts().upper;
  if (std::isinf(far) || (many && runs_on)) {
    const Estimate past = piece.overshoot(upper, cut);
    if (std::isinf(far) || std::isfinite(past.error)) return past;
  }
  // On one cell, the mass at the far node is the mean distance over the cell's length.
  Rounding cell = rounding;
  const double reach = cell.step = std::abs(far - cut);
  std::array<double, 2> masses{};
  const double doubt = build_piece(piece, builder, cell, {cut, far}, std::min(cut, far), masses);
  const double mean = masses.at(upper ? 1 : 0) * reach, all = masses[0] + masses[1];
  const double error = (rounding.relative + mass_rounding) * mean + rounding.misplacement * all + doubt * reach;
  return {piece.share * mean, piece.share * error};
}

/// A fourth difference is as large as the masses where they rise and fall within a step or two, and tiny elsewhere.
/// In a pool, narrow peaks may add up to masses that look smooth, so it names them itself.
Run sharp_share(const Run& run, const pool::Pool* pool, double step) {
  Run sharp{run.first, std::vector<double>(run.masses.size())};
  if (pool != nullptr) pool->add_sharp(step, sharp);
  const auto size = static_cast<std::ptrdiff_t>(run.masses.size());
  const auto at = [&](std::ptrdiff_t k) { return k >= 0 && k < size ? run.masses[k] : 0; };
  for (std::ptrdiff_t k = 0; k < size; ++k) {
    const double difference = at(k - 2) + at(k + 2) - 4 * (at(k - 1) + at(k + 1)) + 6 * at(k);
    sharp.masses[k] = std::min(at(k), sharp.masses[k] + sharpness * std::abs(difference));
  }
  return sharp;
}

}  // namespace

void Run::add(const Run& other, double factor) {
  if (other.masses.empty()) return;
  if (masses.empty()) first = other.first;
  if (other.first < first) masses.insert(masses.begin(), static_cast<std::size_t>(first - other.first), 0);
  first = std::min(first, other.first);
  const auto offset = static_cast<std::size_t>(other.first - first);
  masses.resize(std::max(masses.size(), offset + other.masses.size()));
  for (std::size_t k = 0; k < other.masses.size(); ++k) masses[offset + k] += factor * other.masses[k];
}

Run Run::coarser() const {
  if (masses.empty()) return {};
  const auto odd = static_cast<std::size_t>(first & 1);
  Run coarse{first >> 1, std::vector<double>((odd + masses.size()) / 2 + 1)};
  for (std::size_t k = 0; k < masses.size(); ++k) {
    coarse.masses[(odd + k) / 2] += masses[k] / 2;
    coarse.masses[(odd + k + 1) / 2] += masses[k] / 2;
  }
  return coarse;
}

RoundedBlend RoundedBlend::coarser() const {
  RoundedBlend coarse{{}, pieces.coarser(), sharp};
  const auto add = [&](std::int64_t node, double mass) {
    if (coarse.atoms.empty() || coarse.atoms.back().node != node) coarse.atoms.push_back({node, 0});
    coarse.atoms.back().mass += mass;
  };
  for (const auto [node, mass] : atoms) {
    add(node >> 1, mass / 2);
    add((node + 1) >> 1, mass / 2);
  }
  return coarse;
}

double RoundedBlend::log_moment(double tilt, double from, double to) const {
  // From the node that weighs most, so that no term overflows.
  const auto first = static_cast<double>(pieces.first), last = first + static_cast<double>(pieces.masses.size()) - 1;
  const double low = std::max(first, from), high = std::min(last, to);
  double total = -infinity;
  if (low <= high) {
    const double ratio = std::exp(-std::abs(tilt));
    const auto begin = static_cast<std::size_t>(low - first), count = static_cast<std::size_t>(high - low) + 1;
    const auto mass = [&](std::size_t i) { return pieces.masses[tilt > 0 ? begin + i : begin + count - 1 - i]; };
    // Horner's rule, four masses at a time, so that few products wait for each other.
    const double square = ratio * ratio, fourth = square * square;
    double sum = 0;
    std::size_t i = 0;
    for (; i + 4 <= count; i += 4)
      sum = sum * fourth + ((mass(i) * ratio + mass(i + 1)) * square + (mass(i + 2) * ratio + mass(i + 3)));
    for (; i < count; ++i) sum = sum * ratio + mass(i);
    if (sum > 0) total = std::log(sum) + tilt * (tilt > 0 ? high : low);
  }
  const auto counts = [&](NodeMass atom) {
    return static_cast<double>(atom.node) >= from && static_cast<double>(atom.node) <= to;
  };
  double top = -infinity, sum = 0;
  for (const NodeMass atom : atoms) top = counts(atom) ? std::max(top, tilt * static_cast<double>(atom.node)) : top;
  for (const NodeMass atom : atoms)
    sum += counts(atom) ? atom.mass * std::exp(tilt * static_cast<double>(atom.node) - top) : 0;
  return numbers::log_add(total, top + std::log(sum));
}

RoundedPiece round_piece(const Piece& piece, const GridBuilder& builder, const Rounding& rounding) {
  const double from = std::max(piece.lower, rounding.lower), to = std::min(piece.upper, rounding.upper);
  if (!(from < to)) return {};
  const double first = std::floor(from / rounding.step), cells = std::max(std::ceil(to / rounding.step) - first, 1.0);
  RoundedPiece rounded{{static_cast<std::int64_t>(first), std::vector<double>(static_cast<std::size_t>(cells) + 1)}};
  const double origin = first * rounding.step;
  const pool::Pool* pool = piece.law->pool();
  rounded.misfit = pool != nullptr
                       ? pool->round(from, to, origin, rounding, rounded.run.masses)
                       : Misfit{build_piece(piece, builder, rounding, {from, to}, origin, rounded.run.masses)};
  return rounded;
}

RoundedTree::RoundedTree(const LossTree& tree, const GridBuilder& builder, const Rounding& rounding, bool with_sharp)
    : relative(rounding.relative), misplacement(rounding.misplacement) {
  const double step = rounding.step;
  blends.reserve(tree.blends.size());
  for (const Blend& blend : tree.blends) {
    RoundedBlend& rounded = blends.emplace_back();
    rounded.atoms.reserve(2 * blend.atoms.size());
    for (const auto [value, mass] : blend.atoms) {
      const double place = std::clamp(value, rounding.lower, rounding.upper) / step, below = std::floor(place);
      if (std::abs(place - std::round(place)) * step <= tree.slack(place * step)) {
        rounded.atoms.push_back({std::llround(place), mass});
        continue;
      }
      atoms_on_nodes = false;
      rounded.atoms.push_back({static_cast<std::int64_t>(below), mass * (1 - (place - below))});
      rounded.atoms.push_back({static_cast<std::int64_t>(below) + 1, mass * (place - below)});
    }
    if (!std::ranges::is_sorted(rounded.atoms, {}, &NodeMass::node))
      std::ranges::stable_sort(rounded.atoms, {}, &NodeMass::node);
    std::size_t kept = 0;
    for (const NodeMass atom : rounded.atoms) {
      if (kept > 0 && rounded.atoms[kept - 1].node == atom.node) {
        rounded.atoms[kept - 1].mass += atom.mass;
      } else {
        rounded.atoms[kept++] = atom;
      }
    }
    rounded.atoms.resize(kept);

    doubt += blend.draws * blend.doubt;
    for (const Piece& piece : blend.pieces) {
      const auto [run, misfit] = round_piece(piece, builder, rounding);
      doubt += blend.draws * piece.share * misfit.doubt;
      piece_doubt += blend.draws * piece.share * misfit.doubt;
      relative = std::max(relative, misfit.relative);
      misplacement = std::max(misplacement, misfit.misplacement);
      rounded.pieces.add(run, piece.share);
      if (with_sharp) rounded.sharp.add(sharp_share(run.coarser(), piece.law->pool(), 2 * step), piece.share);
      for (const auto& [end, cut] : {std::pair{rounding.lower, piece.mass(-infinity, rounding.lower)},
                                     {rounding.upper, piece.mass(rounding.upper, infinity)}}) {
        const double below = std::floor(end / step), share = end / step - below;
        if (cut.value > 0) rounded.pieces.add({static_cast<std::int64_t>(below), {1 - share, share}}, cut.value);
        if (cut.error <= rounding.relative * cut.value) continue;
        if (const pool::Pool* pool = piece.law->pool();
            pool != nullptr && cut.error <= pool->relative_error() * cut.value) {
          relative = std::max(relative, cut.error / cut.value);
        } else {
          doubt += blend.draws * cut.error;
        }
      }
    }
  }
}

void for_each_cut_off(const LossTree& tree, const GridBuilder& builder, const Rounding& rounding, Tail end, bool by_row,
                      const std::function<void(std::size_t, Estimate)>& visit) {
  const bool upper = end == Tail::upper;
  const double cut = upper ? rounding.upper : rounding.lower, side = upper ? 1 : -1;
  for (const Blend& blend : tree.blends) {
    for (std::size_t i = 0; i < blend.atoms.size(); ++i) {
      const double past = blend.draws * side * (blend.atoms[i].value - cut), mass = blend.atoms[i].mass;
      if (past > 0) visit(blend.atom_rows[i], {mass * past, (blend.doubt + (mass_rounding + tree.bias) * mass) * past});
    }
    const auto visit_piece = [&](const Piece& piece) {
      if (!(side * ((upper ? piece.upper : piece.lower) - cut) > 0)) return;
      const Estimate past = mean_past(piece, builder, rounding, upper, tree.pooled);
      visit(piece.row, {blend.draws * past.value, blend.draws * (past.error + mass_rounding * past.value)});
    };
    if (by_row) {
      pool::for_each_rows_piece(blend, visit_piece);
    } else {
      std::ranges::for_each(blend.pieces, visit_piece);
    }
  }
}

}  // namespace tailtrain::grid
