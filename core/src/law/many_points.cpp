/// `Law::ask_many`: many answers for the cost of a few.
#include <tailtrain/tensor/chebyshev.hpp>
#include <unordered_map>
#include <utility>

#include "base/numbers.hpp"
#include "law/heuristics.hpp"
#include "law/law.hpp"

namespace tailtrain {
namespace {

using namespace heuristics;

struct Piece {
  double middle = 0, inverse_radius = 0;
  std::array<double, panel_degree + 1> coefficients{};
  /// NaN where the points are to be asked one by one.
  double error = unknown;
  double least = 0, most = 0;

  /// Clenshaw's recurrence. The series is in t, which falls from 1 to -1 across the panel.
  [[nodiscard]] double at(double x) const {
    const double t = (middle - x) * inverse_radius;
    double next = 0;
    double after = 0;
    for (std::size_t j = panel_degree; j > 0; --j)
      after = std::exchange(next, 2 * t * next + (coefficients[j] - after));
    return std::clamp(t * next + coefficients[0] - after, least, most);
  }
};

/// Answers many points from polynomials through a few answers, on panels that are halved until each is resolved to
/// the accuracy. Points in a panel that is rough, or too empty to repay its nodes, are asked one by one.
class Pieces {
 public:
  Pieces(Law& law, Question question, Accuracy accuracy, std::span<const double> x)
      : law_(law), question_(question), accuracy_(accuracy) {
    const std::size_t stride = x.size() / point_sample_size + 1;
    for (std::size_t i = 0; i < x.size(); i += stride) {
      if (std::isfinite(x[i])) sample_.push_back(x[i]);
    }
    std::ranges::sort(sample_);
    points_a_count_ = static_cast<double>(stride);
    pieces_.emplace_back();
    if (sample_.empty()) return;
    cover(sample_.front(), sample_.back());
    starts_.push_back(sample_.back());
    pieces_.emplace_back();
  }

  [[nodiscard]] const Piece& piece_of(double x) const {
    // A search without branches: the points come in no order.
    std::size_t first = 0;
    for (std::size_t size = starts_.size() + 1; size > 1; size -= size / 2) {
      first += starts_[first + size / 2 - 1] <= x ? size / 2 : 0;
    }
    return pieces_[first];
  }

 private:
  [[nodiscard]] Piece fit(Question question, double low, double high) const {
    Piece piece{low / 2 + high / 2, 2 / (high - low)};
    static const std::vector<double> nodes = tensor::chebyshev_points(panel_degree);
    static const tensor::ChebyshevTransform transform(panel_degree);
    const Accuracy at_nodes{accuracy_.relative / node_margin, accuracy_.absolute / node_margin};
    std::vector<double> values;
    double noise = 0;
    for (const double node : nodes) {
      const Estimate answer = law_.ask(question, std::lerp(low, high, node), at_nodes);
      values.push_back(answer.value);
      noise = std::max(noise, answer.error);
    }
    const std::vector<Complex> samples(values.begin(), values.end());
    for (std::size_t j = 0; j <= panel_degree; ++j) piece.coefficients[j] = transform.coefficient(samples, j).real();
    const auto [least, most] = std::ranges::minmax(values);
    // Every question but the density is monotone.
    piece.least = question == Question::pdf ? 0 : least;
    piece.most = question == Question::pdf ? infinity : most;
    // A jump between two nodes leaves a twelfth of its height in each coefficient.
    double last = 0;
    for (std::size_t j = panel_degree - 2; j <= panel_degree; ++j) last += std::abs(piece.coefficients[j]);
    const double rounding = 8 * numbers::epsilon *
                            (std::max(-least, most) + (most - least) * std::abs(piece.middle) * piece.inverse_radius);
    const double error = least == most ? noise : 12 * last + panel_lebesgue * noise + rounding;
    const double smallest = least <= 0 && most >= 0 ? 0 : std::min(std::abs(least), std::abs(most));
    const bool at_noise = last <= noise + rounding && most - least <= noisy_panel_range * smallest;
    if (error <= accuracy_.allowed(smallest) || (std::isfinite(error) && at_noise)) piece.error = error;
    return piece;
  }

  void cover(double low, double high) {
    const auto first = std::ranges::lower_bound(sample_, low);
    const auto last = std::ranges::upper_bound(sample_, high);
    const double middle = low / 2 + high / 2;
    Piece piece;
    if (static_cast<double>(last - first) * points_a_count_ >= least_panel_points && middle > low && middle < high &&
        *first < *(last - 1)) {
      piece = fit(question_, low, high);
      // A peak of the density could lie between the nodes; its mass could not hide in the tail.
      const Question tail = middle < law_.outline().centre ? Question::cdf : Question::sf;
      if (std::isnan(piece.error) || (question_ == Question::pdf && std::isnan(fit(tail, low, high).error))) {
        cover(low, middle);
        return cover(middle, high);
      }
    }
    starts_.push_back(low);
    pieces_.push_back(piece);
  }

  Law& law_;
  Question question_;
  Accuracy accuracy_;
  /// A sorted sample of the points.
  std::vector<double> sample_;
  double points_a_count_ = 1;
  /// Piece i + 1 begins at starts_[i].
  std::vector<double> starts_;
  std::vector<Piece> pieces_;
};

}  // namespace

void Law::ask_many(Question question, std::span<const double> x, Accuracy accuracy, std::span<Estimate> out) {
  const Outline& law = outline();
  const bool steps = question == Question::cdf || question == Question::sf || question == Question::pmf;
  const auto size = static_cast<double>(x.size());
  if (law.discrete() && law.lattice && steps && size >= points_worth_a_table && law.spread / law.lattice.step < size) {
    // The points share few atoms.
    std::unordered_map<double, Estimate> known;
    for (std::size_t i = 0; i < x.size(); ++i) {
      const double position = law.lattice.position(x[i]);
      const double key = question == Question::pmf && position != std::floor(position) ? 0.5 : std::floor(position);
      const auto [place, added] = known.try_emplace(key);
      if (added) place->second = ask(question, x[i], accuracy);
      out[i] = place->second;
    }
  } else if (size >= points_worth_a_table && question != Question::pmf) {
    const Pieces pieces(*this, question, accuracy, x);
    for (std::size_t i = 0; i < x.size(); ++i) {
      const Piece& piece = pieces.piece_of(x[i]);
      out[i] = std::isnan(piece.error) ? ask(question, x[i], accuracy) : Estimate{piece.at(x[i]), piece.error};
    }
  } else {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = ask(question, x[i], accuracy);
  }
}

}  // namespace tailtrain
