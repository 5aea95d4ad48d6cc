/// Piecewise polynomials on dyadic panels are already a train (Lindsey, "Multiscale interpolative construction of
/// quantized tensor trains"). A bond holds a polynomial's values on the current panel, and one state for each
/// panel that is split further.
#include <map>
#include <numeric>
#include <tailtrain/tensor/chebyshev.hpp>
#include <utility>

#include "shared/sampler.hpp"

namespace tailtrain::builtin {
namespace {

/// Reaches rounding on a panel as wide as its distance from a pole. Every other point is tried first.
constexpr std::size_t full_degree = 24;
constexpr std::size_t first_degree = full_degree / 2;
/// Twice the degree raises a relative error to this power at best. Where that is too little, the panel is split at
/// once.
constexpr double best_gain = 4;
/// Where the samples show no shape, peaks may lie between them: a product of many cosines swings over orders of
/// magnitude. Such a panel is zero only below this share of the slack.
constexpr double rough_share = 1e-3;
/// A panel is rough when its polynomial misses by more than this share of its largest value.
constexpr double rough_error = 0.25;
/// A smooth panel is zero below this share of the slack, which leaves room for what lies between its samples.
constexpr double smooth_share = 0.5;
/// Coefficients are judged so many at a time, since symmetry can make any one of them vanish.
constexpr std::size_t coefficient_group = 3;
/// Where the last group is this many times smaller than the one before, it exceeds all that follow.
constexpr double steep_fall = 8;
/// Otherwise as many again and more lie beyond the last two groups.
constexpr double slow_fall_factor = 2;
/// A polynomial gives up its last terms for this share of the slack that its error leaves.
constexpr double trimmed_share = 0.25;
/// A panel of up to 2^5 indices is sampled at each of them.
constexpr std::size_t exact_bits = 5;

/// The 2^bits indices from `start`.
struct Panel {
  std::uint64_t start = 0;
  std::size_t bits = 0;
  Samples samples = {};
};

/// All the panels of one size, by their start.
struct Level {
  /// The values at the points sampled. Panels that are zero are left out.
  std::map<std::uint64_t, std::vector<Complex>> resolved;
  /// The highest that they need.
  std::size_t degree = 1;
  /// Each one's state on the bond.
  std::map<std::uint64_t, std::size_t> split;
};

/// `std::abs` takes many times as long, for a care that only the ends of the range need.
double modulus(Complex z) {
  const double square = z.real() * z.real() + z.imag() * z.imag();
  return std::isnormal(square) ? std::sqrt(square) : std::abs(z);
}

/// From a panel's first index to the points of a polynomial's degree, or to every index of a short one.
std::vector<double> nodes_of(std::size_t bits, std::vector<double> points) {
  const std::uint64_t size = std::uint64_t{1} << bits;
  if (bits <= exact_bits) {
    points.resize(size);
    std::iota(points.begin(), points.end(), 0.0);
  } else {
    for (double& point : points) point *= static_cast<double>(size) - 1;
  }
  return points;
}

class Panels {
 public:
  explicit Panels(const BuildRequest& request) : request_(request), levels_(request.bits + 1) {}

  /// A CF has features on every scale near 0, so the panels start as [2^m, 2^(m+1)).
  void resolve(Sampler sample) {
    std::vector<Panel> open;
    std::size_t bits = request_.bits;
    for (; bits > std::min(exact_bits, request_.bits - 1); --bits) {
      mark_split({0, bits});
      open.push_back({std::uint64_t{1} << (bits - 1), bits - 1});
    }
    open.push_back({0, bits});
    while (!open.empty()) {
      sample_all(open, sample);
      std::vector<Panel> next;
      for (Panel& panel : open) judge(std::move(panel), next);
      open = std::move(next);
    }
  }

  [[nodiscard]] Train train() const {
    Train cores;
    // A polynomial keeps its degree on the halves of its panel.
    std::vector<double> points, nodes;
    for (std::size_t bits = request_.bits; bits > 0; --bits) {
      const Level& whole = levels_[bits];
      const Level& half = levels_[bits - 1];
      const bool needed = !nodes.empty() || !half.resolved.empty() || half.split.empty();
      if (points.size() <= half.degree) points = tensor::chebyshev_points(half.degree);
      std::vector<double> next = needed ? nodes_of(bits - 1, points) : std::vector<double>{};
      require_within_cap(next.size() + half.split.size(), request_);
      Core& core = cores.emplace_back(nodes.size() + whole.split.size(), next.size() + half.split.size());
      if (!nodes.empty()) restrict_to_halves(bits, nodes, next, core);
      for (const auto& [start, state] : whole.split) {
        for (std::uint64_t bit = 0; bit < 2; ++bit) {
          const std::uint64_t child = start + (bit << (bits - 1));
          if (const auto split = half.split.find(child); split != half.split.end()) {
            core(nodes.size() + state, bit, next.size() + split->second) = 1;
          } else if (const auto resolved = half.resolved.find(child); resolved != half.resolved.end()) {
            const std::vector<Complex>& values = resolved->second;
            for (std::size_t b = 0; b < next.size(); ++b)
              core(nodes.size() + state, bit, b) = bits - 1 <= exact_bits ? values[b] : value_at(values, points[b]);
          }
        }
      }
      nodes = std::move(next);
    }
    return cores;
  }

 private:
  /// One batch for all panels: the even nodes of a new one, and the odd nodes of one that is sampled again.
  void sample_all(std::vector<Panel>& panels, Sampler& sample) const {
    const auto stride = [](const Panel& panel) -> std::size_t { return panel.bits <= exact_bits ? 1 : 2; };
    std::vector<double> k;
    for (const Panel& panel : panels) {
      const std::vector<double> nodes = nodes_of(panel.bits, points_);
      for (std::size_t i = panel.samples.values.empty() ? 0 : 1; i < nodes.size(); i += stride(panel)) {
        k.push_back(static_cast<double>(panel.start) + nodes[i]);
      }
    }
    const Samples fresh = sample(k);
    std::size_t next = 0;
    for (Panel& panel : panels) {
      const Samples known = std::exchange(panel.samples, {});
      const bool again = !known.values.empty();
      const std::size_t nodes = panel.bits <= exact_bits ? std::size_t{1} << panel.bits : points_.size();
      panel.samples.values.reserve(nodes);
      panel.samples.slack.reserve(nodes);
      for (std::size_t i = 0; i < nodes; i += again ? 1 : stride(panel)) {
        const bool is_known = again && i % 2 == 0;
        const std::size_t at = is_known ? i / 2 : next++;
        panel.samples.values.push_back((is_known ? known : fresh).values[at]);
        panel.samples.slack.push_back((is_known ? known : fresh).slack[at]);
      }
    }
  }

  void judge(Panel panel, std::vector<Panel>& open) {
    auto& [values, slack] = panel.samples;
    const bool exact = panel.bits <= exact_bits;
    double largest = 0;
    double excess = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double size = modulus(values[i]);
      largest = std::max(largest, size);
      excess = std::max(excess, size / slack[i]);
    }
    const double error = exact ? 0 : interpolation_error(values);
    const bool rough = error > rough_error * largest;
    if (excess <= (rough ? rough_share : smooth_share)) return;
    const double allowed = *std::min_element(slack.begin(), slack.end());
    const bool first_try = !exact && values.size() == first_degree + 1;
    if (error <= allowed && !rough) {
      Level& level = levels_[panel.bits];
      if (!exact) level.degree = std::max(level.degree, least_degree(values, trimmed_share * (allowed - error)));
      level.resolved[panel.start] = std::move(values);
    } else if (first_try && !rough && largest * std::pow(error / largest, best_gain) <= allowed) {
      open.push_back(std::move(panel));
    } else {
      mark_split(panel);
      open.push_back({panel.start, panel.bits - 1});
      open.push_back({panel.start + (std::uint64_t{1} << (panel.bits - 1)), panel.bits - 1});
    }
  }

  [[nodiscard]] double term_size(std::span<const Complex> values, std::size_t order) const {
    return modulus((values.size() == points_.size() ? full_transform_ : first_transform_).coefficient(values, order));
  }

  /// From the last Chebyshev coefficients.
  [[nodiscard]] double interpolation_error(std::span<const Complex> values) const {
    const std::size_t degree = values.size() - 1;
    double last = 0;
    double before = 0;
    for (std::size_t i = 0; i < coefficient_group; ++i) {
      last += term_size(values, degree - i);
      before += term_size(values, degree - coefficient_group - i);
    }
    const bool falling = before > steep_fall * last;
    return falling ? last : slow_fall_factor * (last + before);
  }

  /// Interpolation at a lower degree moves a polynomial by at most twice the terms past that degree.
  [[nodiscard]] std::size_t least_degree(std::span<const Complex> values, double allowed) const {
    std::size_t degree = values.size() - 1;
    while (degree > 1 && (allowed -= 2 * term_size(values, degree)) >= 0) --degree;
    return degree;
  }

  [[nodiscard]] Complex value_at(std::span<const Complex> values, double point) const {
    const auto weights = tensor::lagrange_weights(values.size() == points_.size() ? points_ : first_points_, point);
    return std::inner_product(weights.begin(), weights.end(), values.begin(), Complex{});
  }

  void mark_split(const Panel& panel) {
    auto& split = levels_[panel.bits].split;
    split.emplace(panel.start, split.size());
    require_within_cap(split.size(), request_);
  }

  /// The block of a core that takes a polynomial from a panel's nodes to those of its halves.
  static void restrict_to_halves(std::size_t bits, std::span<const double> whole, std::span<const double> nodes,
                                 Core& core) {
    for (std::size_t bit = 0; bit < 2; ++bit) {
      const auto offset = static_cast<double>(bit << (bits - 1));
      for (std::size_t b = 0; b < nodes.size(); ++b) {
        // Where the nodes are the indices, each weight is 0 or 1.
        const std::vector<double> weights = tensor::lagrange_weights(whole, offset + nodes[b]);
        for (std::size_t a = 0; a < weights.size(); ++a) core(a, bit, b) = weights[a];
      }
    }
  }

  BuildRequest request_;
  std::vector<Level> levels_;
  std::vector<double> points_ = tensor::chebyshev_points(full_degree);
  std::vector<double> first_points_ = tensor::chebyshev_points(first_degree);
  tensor::ChebyshevTransform full_transform_{full_degree};
  tensor::ChebyshevTransform first_transform_{first_degree};
};

struct Multiscale final : Builder {
  static constexpr About about{"multiscale", "Chebyshev interpolation on dyadic panels, split until resolved."};
  static constexpr StageTraits stage_traits{};

  [[nodiscard]] Train build(const Source& source, const BuildRequest& request) const override {
    Panels panels(request);
    panels.resolve(Sampler(source, request));
    return panels.train();
  }
};

}  // namespace

tt_plugin multiscale() { return plugin<Multiscale>(); }

}  // namespace tailtrain::builtin
