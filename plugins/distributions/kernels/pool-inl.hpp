/// The loops of a pool of lognormals. kernels.cpp includes this once for each instruction set.

/// `scale` times the Lagrange polynomials at x, by the barycentric formula.
template <std::size_t size>
HWY_INLINE std::array<double, size> lagrange_at(double x, const double* nodes, const std::array<double, size>& weights,
                                                double scale) {
  constexpr double off_node = 1e-100;
  std::array<double, size> terms;
  V total = splat(0);
  for (std::size_t i = 0; i < size; i += lanes) {
    const V distance = splat(x) - load(nodes + i);
    const V term = load(&weights[i]) / hn::IfThenElse(distance == splat(0), splat(off_node), distance);
    store(term, &terms[i]);
    total = total + term;
  }
  const V share = splat(1 / sum_lanes(total));
  for (std::size_t i = 0; i < size; i += lanes) store(load(&terms[i]) * share * splat(scale), &terms[i]);
  return terms;
}

void spread_rows(std::span<const PoolRow> rows, const double* sigmas, std::span<double> cells) {
  std::array<double, PoolGrid::stencil> offsets{}, binomials{};
  for (int i = 0; i < PoolGrid::stencil; ++i) {
    const int offset = i + 1 - PoolGrid::stencil / 2;
    offsets[i] = offset;
    binomials[i] = i == 0 ? 1 : -binomials[i - 1] * (PoolGrid::stencil - i) / i;
  }
  std::array<double, PoolGrid::sigmas> signs{};
  for (std::size_t j = 0; j < signs.size(); ++j) signs[j] = j % 2 == 0 ? 1 : -1;
  signs.front() /= 2;
  signs.back() /= 2;

  // Kahan's sums, since like rows round alike.
  struct alignas(64) Line {
    LaneGroup sum, excess;
  };
  constexpr std::size_t lines_a_cell = PoolGrid::sigmas / lane_group;
  std::vector<Line> lines(cells.size() / lane_group);
  for (const PoolRow& row : rows) {
    const auto along = lagrange_at(row.fraction, offsets.data(), binomials, 1);
    const auto across = lagrange_at(row.sigma, sigmas, signs, row.weight);
    Line* line = &lines[row.cell * lines_a_cell];
    for (std::size_t i = 0; i < along.size(); ++i, line += lines_a_cell) {
#pragma GCC unroll 6
      for (std::size_t j = 0; j < PoolGrid::sigmas; j += lanes) {
        double* sum = &line[j / lane_group].sum[j % lane_group];
        double* excess = &line[j / lane_group].excess[j % lane_group];
        LaneSum cell{load(sum), load(excess)};
        cell.add(load(&across[j]) * splat(along[i]));
        store(cell.sum, sum);
        store(cell.excess, excess);
      }
    }
  }
  for (std::size_t i = 0; i < lines.size(); ++i) std::ranges::copy(lines[i].sum, &cells[i * lane_group]);
}

// Cells that lie a vector apart meet the same vectors of the table, one chain later, so each is loaded once.
void convolve_cells(std::span<const double> cells, const double* table, std::size_t table_step, std::span<double> out) {
  constexpr std::size_t chains = PoolGrid::outputs_at_once / lane_group;
  for (std::size_t n = 0; n < out.size(); n += chains * lanes) {
    LaneSum totals[chains];
    for (std::size_t i = 0; i < chains; ++i) totals[i] = {load(&out[n + i * lanes]), splat(0)};
    for (std::size_t j = 0; j < PoolGrid::sigmas; ++j) {
      V sums[chains], window[chains];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < chains; ++i) sums[i] = splat(0);
      for (std::size_t first = 0; first < lanes; ++first) {
        const double* from = table + j * table_step + n - first;
#pragma GCC unroll 8
        for (std::size_t i = 0; i < chains; ++i) window[i] = load(from + std::min(i + 1, chains - 1) * lanes);
        for (std::size_t at = first * PoolGrid::sigmas + j; at < cells.size(); at += lanes * PoolGrid::sigmas) {
#pragma GCC unroll 8
          for (std::size_t i = chains - 1; i > 0; --i) window[i] = window[i - 1];
          window[0] = load(from);
          from -= lanes;
#pragma GCC unroll 8
          for (std::size_t i = 0; i < chains; ++i) sums[i] = hn::MulAdd(splat(cells[at]), window[i], sums[i]);
        }
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < chains; ++i) totals[i].add(sums[i]);
    }
    for (std::size_t i = 0; i < chains; ++i) store(totals[i].sum, &out[n + i * lanes]);
  }
}

TileLogs sinh_sum(std::span<const double> weights, const double* sinh, const double* cosh, Complex sinh_t,
                  Complex cosh_t) {
  TileLogs sums{};
  for (std::size_t lane = 0; lane < lane_group; lane += lanes) {
    LaneSum real = empty_sum(), imaginary = empty_sum();
    const auto mirrored_sinh = [&](std::size_t k) HWY_ATTR {
      return Pair{hn::MulSub(load(sinh + k), splat(cosh_t.real()), load(cosh + k) * splat(sinh_t.real())),
                  hn::MulSub(load(cosh + k), splat(sinh_t.imag()), load(sinh + k) * splat(cosh_t.imag()))};
    };
    // Two terms share a division.
    for (std::size_t k = lane; k < weights.size(); k += PoolGrid::run) {
      const Pair a = mirrored_sinh(k), b = mirrored_sinh(k + lane_group);
      const V a_square = hn::MulAdd(a.re, a.re, a.im * a.im), b_square = hn::MulAdd(b.re, b.re, b.im * b.im);
      const V inverse = splat(1) / (a_square * b_square);
      const V a_share = inverse * b_square * load(&weights[k]);
      const V b_share = inverse * a_square * load(&weights[k + lane_group]);
      real.add(hn::MulAdd(a_share, a.re, b_share * b.re));
      imaginary.add(hn::MulAdd(a_share, a.im, b_share * b.im));
    }
    store(real.sum, &sums.real[lane]);
    store(imaginary.sum, &sums.imaginary[lane]);
  }
  return sums;
}
