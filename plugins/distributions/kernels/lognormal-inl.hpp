/// The lognormal's two quadratures. kernels.cpp includes this once for each instruction set.

Complex saddle_sum(const SaddleLine& line) {
  constexpr double negligible_exponent = -37;
  Pair total = splat(Complex(0));
  for (const double direction : {1.0, -1.0}) {
    V index = hn::Iota(Tag(), direction > 0 ? 0 : 1);
    for (bool more = true; more; index = index + splat(lanes)) {
      const V t = index * splat(direction * line.step);
      const V growth = exponential(t).less_one;
      const V slope = hn::MulAdd(splat(line.quadratic), t, splat(line.linear.real()));
      const V size = hn::MulAdd(splat(line.growth.real()), growth, hn::MulAdd(slope, t, splat(line.constant.real())));
      const V phase = hn::MulAdd(splat(line.growth.imag()), growth,
                                 hn::MulAdd(splat(line.linear.imag()), t, splat(line.constant.imag())));
      const Pair term = exp_pair({size, phase});
      total = {total.re + term.re, total.im + term.im};
      more = hn::AllTrue(Tag(), size > splat(negligible_exponent));
    }
  }
  return {sum_lanes(total.re), sum_lanes(total.im)};
}

HWY_INLINE Pair load_entry(const double* from) { return {load(from), load(from + lane_group)}; }
HWY_INLINE void store_entry(Pair z, double* to) {
  store(z.re, to);
  store(z.im, to + lane_group);
}

void node_changes(Complex z, std::span<const double> nodes, double* real, double* imaginary) {
  for (std::size_t j = 0; j < nodes.size(); j += lanes) {
    const V node = load(&nodes[j]);
    const Pair change = expm1_pair(exponential(splat(z.real()) * node), circle(splat(z.imag() / 2) * node));
    store(change.re, real + j);
    store(change.im, imaginary + j);
  }
}

/// The trapezoid weights: the normal density at complex arguments.
void fill_weights(const TileRows& rows, std::size_t lane, OctaveLayout layout, std::size_t octaves, double* tile) {
  const V precision = splat(1) / load(&rows.sigma[lane]);
  const V height = precision * splat(rows.step / std::sqrt(2 * pi));
  const V turn = splat(rows.turn) * precision;
  V index = hn::Neg(load(&rows.shift[lane]));
  for (std::size_t octave = 0; octave < octaves; ++octave) {
    for (std::size_t j = 0; j < layout.nodes; ++j, index = index + splat(1)) {
      const V x = hn::MulSub(index, splat(rows.step), load(&rows.centre[lane])) * precision;
      const V exponent = splat(0.5) * (turn - x) * (turn + x);
      const Pair weight = exp_pair({exponent, hn::Neg(x * turn)});
      // Dropping what cannot matter keeps subnormal numbers, which are slow, out of the products.
      const V kept = hn::IfThenElseZero(exponent > splat(-largest_exponent / 2), height);
      store_entry({kept * weight.re, kept * weight.im}, tile + octave * layout.size() + j * OctaveLayout::entry);
    }
  }
}

/// Moment n of one octave is that of the last plus the last's own nodes, halved n times.
void fill_moments(std::size_t n, OctaveLayout layout, std::size_t octaves, std::span<const double> powers,
                  double* tile) {
  constexpr double nearly_subnormal = 1e-280;
  const V halving = splat(std::ldexp(1.0, -static_cast<int>(n)));
  Pair moment = splat(Complex(0));
  for (std::size_t octave = 0;; ++octave, tile += layout.size()) {
    store_entry(moment, tile + layout.first_moment() + (n - 1) * OctaveLayout::entry);
    if (octave == octaves) return;
    Pair own = splat(Complex(0));
    for (std::size_t j = 0; j < layout.nodes; ++j) {
      const Pair weight = load_entry(tile + j * OctaveLayout::entry);
      own = {hn::MulAdd(weight.re, splat(powers[j]), own.re), hn::MulAdd(weight.im, splat(powers[j]), own.im)};
    }
    moment = {moment.re + own.re, moment.im + own.im};
    const V kept = hn::IfThenElseZero(hn::Abs(moment.re) + hn::Abs(moment.im) > splat(nearly_subnormal), halving);
    moment = {moment.re * kept, moment.im * kept};
  }
}

void fill_remainders(OctaveLayout layout, std::size_t octaves, double* tile) {
  Pair total = splat(Complex(0));
  store_entry(total, tile + octaves * layout.size() + layout.remainder());
  for (std::size_t octave = octaves; octave-- > 0;) {
    Pair own = splat(Complex(0));
    for (std::size_t j = 0; j < layout.nodes; ++j) {
      const Pair weight = load_entry(tile + octave * layout.size() + j * OctaveLayout::entry);
      own = {own.re + weight.re, own.im + weight.im};
    }
    total = {total.re + own.re, total.im + own.im};
    store_entry(total, tile + octave * layout.size() + layout.remainder());
  }
}

void fill_tile(const TileRows& rows, OctaveLayout layout, std::size_t octaves, double* tile) {
  for (std::size_t lane = 0; lane < lane_group; lane += lanes) {
    fill_weights(rows, lane, layout, octaves, tile + lane);
    fill_remainders(layout, octaves, tile + lane);
  }
  std::vector<double> nodes(layout.nodes);
  std::vector<double> powers(layout.nodes, 1);
  for (std::size_t j = 0; j < layout.nodes; ++j) nodes[j] = std::exp(static_cast<double>(j) * rows.step);
  for (std::size_t n = 1; n <= OctaveLayout::moments; ++n) {
    for (std::size_t j = 0; j < layout.nodes; ++j) powers[j] *= nodes[j] / static_cast<double>(n);
    for (std::size_t lane = 0; lane < lane_group; lane += lanes) fill_moments(n, layout, octaves, powers, tile + lane);
  }
}

/// The sum of moment n times first^n: E expm1(z X) over the nodes before the window.
HWY_INLINE Pair sum_moments(const double* moments, Complex first) {
  const Pair first2 = splat(first * first);
  Pair odd = splat(Complex(0));
  Pair even = odd;
#pragma GCC unroll 8
  for (std::size_t n = OctaveLayout::moments; n > 0; n -= 2) {
    odd = multiply_add(odd, first2, load_entry(moments + (n - 2) * OctaveLayout::entry));
    even = multiply_add(even, first2, load_entry(moments + (n - 1) * OctaveLayout::entry));
  }
  return multiply_add(even, first2, multiply(odd, splat(first)));
}

// E expm1(z X) in three parts: a Taylor series over the small nodes, the nodes of the window, and -1 beyond.
HWY_INLINE Pair tile_change(const TileWindow& window, OctaveLayout layout, std::size_t lane) {
  const double* octave = window.start + lane;
  const Pair series = sum_moments(octave + layout.first_moment(), window.first);
  // Several sums, so that no product waits for the one before.
  Pair sums[3] = {splat(Complex(0)), splat(Complex(0)), splat(Complex(0))};
  for (std::size_t node = 0; node < window.octaves * layout.nodes; octave += layout.size()) {
    for (std::size_t j = 0; j < layout.nodes; j += OctaveLayout::fewest_nodes) {
#pragma GCC unroll 6
      for (std::size_t k = 0; k < OctaveLayout::fewest_nodes; ++k, ++node) {
        sums[k % 3] = multiply_add(load_entry(octave + (j + k) * OctaveLayout::entry),
                                   {splat(window.real[node]), splat(window.imaginary[node])}, sums[k % 3]);
      }
    }
  }
  const Pair beyond = load_entry(octave + layout.remainder());
  return {sums[0].re + sums[1].re + sums[2].re - beyond.re + series.re,
          sums[0].im + sums[1].im + sums[2].im - beyond.im + series.im};
}

// The logarithms have a loop of their own, in which one can overlap the next.
void tile_logs(std::span<const TileWindow> windows, OctaveLayout layout, TileLogs* out) {
  for (std::size_t i = 0; i < windows.size(); ++i) {
    for (std::size_t lane = 0; lane < lane_group; lane += lanes) {
      const Pair change = tile_change(windows[i], layout, lane);
      store(change.re, &out[i].real[lane]);
      store(change.im, &out[i].imaginary[lane]);
    }
  }
  for (std::size_t i = 0; i < windows.size(); ++i) {
    for (std::size_t lane = 0; lane < lane_group; lane += lanes) {
      const V change = load(&out[i].real[lane]);
      const Pair result = log_pair({change + splat(1), load(&out[i].imaginary[lane])}, change);
      store(result.re, &out[i].real[lane]);
      store(result.im, &out[i].imaginary[lane]);
    }
  }
}
