/// The operations that are exact.
#include <bit>
#include <numbers>
#include <numeric>
#include <tailtrain/tensor/algebra.hpp>

#include "tensor/kernels.hpp"

namespace tailtrain::tensor {
namespace {

/// The product of one matrix a core, each of them `weights(site)[0]` times its slice for bit 0 plus
/// `weights(site)[1]` times that for bit 1.
template <class Weights>
Complex contract_bits(const Train& train, Weights weights) {
  const std::size_t rank = max_rank(train);
  std::vector<Complex> rows(2 * rank);
  Complex* row = rows.data();
  Complex* next = row + rank;
  row[0] = 1;
  for (std::size_t site = 0; site < train.size(); ++site) {
    row_times_core(row, train[site], weights(site), next);
    std::swap(row, next);
  }
  return row[0];
}

/// The products of the last `bits` cores, a column for each value of those bits.
std::vector<Complex> trailing_products(const Train& train, std::size_t bits) {
  std::vector<Complex> columns{1};
  for (std::size_t done = 0; done < bits; ++done) {
    const Core& core = train[train.size() - 1 - done];
    const std::size_t count = std::size_t{1} << done;
    std::vector<Complex> longer(2 * count * core.left);
    for (std::size_t column = 0; column < 2 * count; ++column) {
      for (std::size_t b = 0; b < core.right; ++b) {
        const Complex entry = columns[column % count * core.right + b];
        for (std::size_t a = 0; a < core.left; ++a)
          longer[column * core.left + a] += core(a, column / count, b) * entry;
      }
    }
    columns = std::move(longer);
  }
  return columns;
}

void add_block(const Core& block, std::size_t left, std::size_t right, Core& core) {
  for (std::size_t b = 0; b < block.right; ++b) {
    for (std::size_t bit = 0; bit < 2; ++bit) {
      for (std::size_t a = 0; a < block.left; ++a) core(left + a, bit, right + b) += block(a, bit, b);
    }
  }
}

bool well_formed(const Train& train) {
  std::size_t bond = 1;
  for (const Core& core : train) {
    if (core.left != bond || core.right == 0 || core.data.size() != 2 * core.left * core.right) return false;
    bond = core.right;
  }
  return !train.empty() && bond == 1;
}

}  // namespace

void require_alike(const Train& a, const Train& b) {
  if (!well_formed(a) || !well_formed(b)) throw Error(Fault::failed, "the cores of a tensor train do not fit together");
  if (a.size() == b.size()) return;
  throw Error(Fault::failed, "tensor trains of " + std::to_string(a.size()) + " and " + std::to_string(b.size()) +
                                 " bits cannot be combined");
}

Train step(std::size_t bits, std::uint64_t first) {
  if (first >> bits != 0) return exponential(bits, {0, 0});
  // State 0: the bits so far are those of `first`. State 1: they have passed it.
  Train train;
  for (std::size_t site = 0; site < bits; ++site) {
    Core& core = train.emplace_back(site == 0 ? 1 : 2, site + 1 == bits ? 1 : 2);
    const std::size_t bit = (first >> (bits - 1 - site)) & 1U;
    const std::size_t passed = core.right - 1;
    core(0, bit, 0) = 1;
    if (bit == 0) core(0, 1, passed) = 1;
    if (site > 0) core(1, 0, passed) = core(1, 1, passed) = 1;
  }
  return train;
}

Train line(std::size_t bits, double start, double slope) {
  // State 0 carries 1, and state 1 the sum so far.
  Train train;
  for (std::size_t site = 0; site < bits; ++site) {
    Core& core = train.emplace_back(site == 0 ? 1 : 2, site + 1 == bits ? 1 : 2);
    const std::size_t sum = core.right - 1;
    for (std::size_t bit = 0; bit < 2; ++bit) {
      core(0, bit, 0) = 1;
      core(0, bit, sum) = (site == 0 ? start : 0) + slope * static_cast<double>(bit << (bits - 1 - site));
      if (site > 0) core(1, bit, sum) = 1;
    }
  }
  return train;
}

Train add(const Train& a, const Train& b) {
  require_alike(a, b);
  Train sum;
  for (std::size_t site = 0; site < a.size(); ++site) {
    const std::size_t left = site == 0 ? 0 : a[site].left;
    const std::size_t right = site + 1 == a.size() ? 0 : a[site].right;
    Core& core = sum.emplace_back(left + b[site].left, right + b[site].right);
    add_block(a[site], 0, 0, core);
    add_block(b[site], left, right, core);
  }
  return sum;
}

Train hadamard(const Train& a, const Train& b) {
  require_alike(a, b);
  Train product;
  for (std::size_t site = 0; site < a.size(); ++site) product.push_back(Truncator::kronecker(a[site], b[site]));
  return product;
}

void scale(Train& train, Complex factor) {
  for (Complex& entry : train.at(0).data) entry *= factor;
}

Core mirrored(const Core& core) {
  Core mirror(core.right, core.left);
  for (std::size_t b = 0; b < core.right; ++b) {
    for (std::size_t bit = 0; bit < 2; ++bit) {
      for (std::size_t a = 0; a < core.left; ++a) mirror(b, bit, a) = core(a, bit, b);
    }
  }
  return mirror;
}

Train bit_reversed(const Train& train) {
  Train reversed;
  for (auto core = train.rbegin(); core != train.rend(); ++core) reversed.push_back(mirrored(*core));
  return reversed;
}

Train real_part(const Train& train) {
  Train conjugate = train;
  for (Core& core : conjugate) {
    for (Complex& entry : core.data) entry = std::conj(entry);
  }
  Train sum = add(train, conjugate);
  scale(sum, 0.5);
  return sum;
}

Train fix_bit(Train train, std::size_t site, std::size_t bit) {
  const Core fixed = train.at(site);
  train.erase(train.begin() + static_cast<std::ptrdiff_t>(site));
  Core& neighbour = train.at(site == 0 ? 0 : site - 1);
  const MatrixView chosen = slice(fixed, static_cast<Index>(bit));
  neighbour = site == 0 ? from_right_unfolding(product(chosen, right_unfolding(neighbour)))
                        : from_left_unfolding(product(left_unfolding(neighbour), chosen));
  return train;
}

Complex evaluate(const Train& train, std::uint64_t index) {
  return contract_bits(train, [&](std::size_t site) {
    const auto bit = static_cast<double>((index >> (train.size() - 1 - site)) & 1U);
    return std::array<Complex, 2>{1 - bit, bit};
  });
}

std::vector<Complex> entries(const Train& train, std::span<const std::uint64_t> indices) {
  const std::size_t trailing = std::min<std::size_t>(train.size() / 2, std::bit_width(indices.size()) / 2 + 1);
  const std::size_t leading = train.size() - trailing, rank = max_rank(train), bond = train[leading - 1].right;
  const std::vector<Complex> columns = trailing_products(train, trailing);
  std::vector<std::size_t> order(indices.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t i) { return indices[i]; });
  // A row for each bond, kept as far as an index agrees with the one before it.
  std::vector<Complex> rows((leading + 1) * rank), values(indices.size());
  rows[0] = 1;
  for (std::size_t place = 0; place < order.size(); ++place) {
    const std::uint64_t index = indices[order[place]];
    const std::size_t changed = place == 0 ? train.size() : std::bit_width(index ^ indices[order[place - 1]]);
    for (std::size_t site = train.size() - std::min(changed, train.size()); site < leading; ++site) {
      const auto bit = static_cast<double>((index >> (train.size() - 1 - site)) & 1U);
      row_times_core(&rows[site * rank], train[site], {1 - bit, bit}, &rows[(site + 1) * rank]);
    }
    const Complex* column = &columns[(index & ((std::uint64_t{1} << trailing) - 1)) * bond];
    values[order[place]] = std::inner_product(column, column + bond, &rows[leading * rank], Complex{});
  }
  return values;
}

Complex fourier_sum(const Train& train, double turns) {
  const double fraction = turns - std::rint(turns);
  return contract_bits(train, [&](std::size_t site) {
    const double scaled = fraction * static_cast<double>(std::uint64_t{1} << (train.size() - 1 - site));
    return std::array<Complex, 2>{1, std::polar(1.0, -2 * std::numbers::pi * (scaled - std::rint(scaled)))};
  });
}

std::vector<std::size_t> ranks(const Train& train) {
  std::vector<std::size_t> bonds;
  for (std::size_t site = 1; site < train.size(); ++site) bonds.push_back(train[site].left);
  return bonds;
}

std::size_t max_rank(const Train& train) {
  std::size_t rank = 1;
  for (const Core& core : train) rank = std::max(rank, core.right);
  return rank;
}

std::size_t bytes(const Train& train) {
  std::size_t total = 0;
  for (const Core& core : train) total += core.data.size() * sizeof(Complex);
  return total;
}

double norm(const Train& train) {
  const StoredTrain stored(train);
  Matrix carried = identity(1);
  for (Index site = 0; site < stored.sites(); ++site) {
    carried = pivoted_qr(stored.contract(site, Toward::right, carried), 0).weights;
  }
  return frobenius_norm(carried);
}

Complex inner(const Train& a, const Train& b) {
  require_alike(a, b);
  const StoredTrain stored(b);
  Matrix carried = identity(1);
  for (Index site = 0; site < stored.sites(); ++site) {
    carried = product(left_unfolding(a[site]).adjoint(), stored.contract(site, Toward::right, carried));
  }
  return carried(0, 0);
}

// Entry (high, low) is a row for the low bits times a column for the high bits, and there are about sqrt(size) of each.
void expand(const Train& train, std::uint64_t first, std::span<Complex> out) {
  const StoredTrain stored(train);
  if (out.empty()) return;
  const std::uint64_t last = first + out.size() - 1;
  if (last < first || last >> train.size() != 0) throw Error(Fault::failed, "a run of entries passes the grid's end");
  const auto middle = stored.sites() - static_cast<Index>(std::bit_width(out.size()) / 2);
  Matrix lows = identity(1);
  for (Index site = stored.sites(); site-- > middle;) lows = stored.contract(site, Toward::left, lows);
  Matrix highs = identity(1);
  for (Index site = 0; site < middle; ++site) {
    const Matrix both = product(right_unfolding(train[site]).transposed(), highs);
    const auto from = first >> (stored.sites() - 1 - site);
    highs = {stored.rank(site + 1), static_cast<Index>((last >> (stored.sites() - 1 - site)) - from + 1)};
    for (Index j = 0; j < highs.columns; ++j) {
      const Index child = j + static_cast<Index>(from % 2);
      for (Index b = 0; b < highs.rows; ++b) highs(b, j) = both(child % 2 + 2 * b, child / 2);
    }
  }
  const Matrix entries = product(lows, highs);
  std::copy_n(entries.data.data() + first % lows.rows, out.size(), out.begin());
}

}  // namespace tailtrain::tensor
