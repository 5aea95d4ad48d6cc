/// A distortion price is a mixture of expected shortfalls (Kusuoka, 2001), and so are its shares. By parts,
/// E[X_i g'(S)] is E X_i plus the integral of -g''(s) D_i(s) over 0 < s < 1, with the D of `ShareCurve`.
#include "pricing/allocation.hpp"

#include <set>

#include "pricing/price.hpp"
#include "pricing/share_panel.hpp"
#include "pricing/share_rest.hpp"
#include "pricing/special.hpp"
#include "pricing/unfound_atoms.hpp"

namespace tailtrain::builtin {
namespace {

Estimate sum_of(std::span<const Estimate> shares) {
  Estimate sum;
  for (const Estimate share : shares) sum = {sum.value + share.value, sum.error + share.error};
  return sum;
}

/// The shares to one tolerance. Nodes are added past the ends and within the panels where the errors are largest.
class ShareIntegral {
 public:
  ShareIntegral(const Result& result, const Distortion& g, ShareCurve& curve, const UnfoundAtoms& unfound,
                const Refinement& refinement)
      : g_(g),
        discrete_(result.support().atom_mass == 1),
        unfound_(unfound),
        curve_(curve),
        refinement_(refinement),
        ends_{End{{result, g, true, refinement}}, End{{result, g, false, refinement}}} {}

  /// `earlier` are the best shares so far, which tell the errors allowed.
  std::vector<Estimate> improve(std::vector<Estimate> earlier) {
    curve_.clear();
    set_allowed(earlier);
    for (const double score : {-2.0, -1.0, 0.0, 1.0, 2.0}) {
      if (may_ask()) add_outer(score);
    }
    if (curve_.nodes().empty()) return earlier;
    std::vector<Estimate> shares;
    do {
      shares = add_up();
      set_allowed(shares);
      if (sum_of(shares).error <= sum_of(earlier).error) earlier = shares;
      miss_ = miss_of([&](std::size_t i) { return shares[i].error; });
    } while (miss_ > 1 && may_ask() && (extend() || split()));
    return miss_ <= 1 ? shares : earlier;
  }

 private:
  struct End {
    ShareRest rest;
    /// Its error, as a multiple of what is allowed; and whether the result has no shares further out.
    double miss = 0;
    bool final = false;
  };

  /// Shares of the tolerance: for the errors here, for each answer and for each end.
  static constexpr double own_share = 0.6, answer_share = 0.15, end_share = 0.15;
  /// A share may be 0, so none is pursued below this share of the average.
  static constexpr double least_pursued = 1e-3;
  /// A node of less weight than this is asked for fewer digits, but for the second at least.
  static constexpr double light_weight = 0.02, loosest_answer = 0.03;
  /// No level can name a chance much past this score.
  static constexpr double furthest_score = 7.7;
  /// An atom is taken whole if it holds this share of the chance that a new node is to part.
  static constexpr double atom_share = 0.125;
  /// A first answer asks the second number of questions whatever work is left, as long as they are answered.
  /// The third bounds the memory.
  static constexpr std::size_t most_questions = 1200, least_questions = 12, most_values = 4'000'000;
  /// A sweep splits the panels that have at least this share of the worst one's error.
  static constexpr double split_share = 0.25;
  /// Neighbouring panels differ by no more than this factor, so that their nodes serve each other.
  static constexpr double steepest_grading = 1.5;

  [[nodiscard]] bool may_ask() const {
    const std::size_t asked = curve_.questions();
    if (refinement_.is_first() && asked < least_questions && !refused_) return true;
    return refinement_.has_work() && asked < most_questions && asked * curve_.means().size() < most_values;
  }

  void set_allowed(std::span<const Estimate> shares) {
    size_ = 0;
    for (const Estimate share : shares) size_ += std::abs(share.value);
    allowed_.clear();
    for (const Estimate share : shares) {
      const double pursued =
          std::max(std::abs(share.value), least_pursued * size_ / static_cast<double>(shares.size()));
      allowed_.push_back(own_share * refinement_.tolerance() * pursued);
    }
  }
  /// The largest multiple of what is allowed.
  template <class ErrorOf>
  [[nodiscard]] double miss_of(const ErrorOf& error) const {
    double miss = 0;
    for (std::size_t i = 0; i < allowed_.size(); ++i) miss = std::fmax(miss, error(i) / allowed_[i]);
    return miss;
  }

  /// By the weight that the shortfall at this score has in the price.
  [[nodiscard]] double tolerance_at(double score) const {
    const Chance chance = Chance::at_score(score);
    double growth = 1;
    for (const ShareNode& node : curve_.nodes()) {
      if (node.chance.s == 0 || node.score < score - 1) continue;
      growth += std::abs(sum_of(node.lifts).value) / node.chance.s / size_;
      break;
    }
    const double weight = std::abs(g_.curvature(chance)) * chance.s * normal_density(score) * growth;
    const double ease = weight > 1 ? 1 / weight : score < 0 ? std::fmax(std::pow(light_weight / weight, 0.75), 1.0) : 1;
    return std::clamp(answer_share * refinement_.tolerance() * ease, 1e-15, loosest_answer);
  }
  /// `mass` is the chance that the new node is to part.
  bool add_node(double score, double mass) {
    const bool added = curve_.add(score, atom_share * mass, tolerance_at(score));
    refused_ = refused_ || !added;
    return added;
  }
  bool add_outer(double score) { return add_node(score, normal_cdf(-std::abs(score))); }

  std::vector<Estimate> add_up() {
    const std::vector<ShareNode>& nodes = curve_.nodes();
    std::vector<Estimate> shares;
    for (const Finding& finding : curve_.means()) shares.push_back(finding.estimate);
    const auto add = [&](std::size_t i, Estimate part) {
      shares[i] = {shares[i].value + part.value, shares[i].error + part.error};
    };
    gains_.clear();
    const UnfoundAtoms::Doubt doubt = unfound_.doubt(g_, nodes);
    for (std::size_t k = 0; k + 1 < nodes.size(); ++k) {
      std::vector<PanelShare> panel = integrate_share_panel(g_, nodes, k, discrete_);
      for (std::size_t i = 0; i < shares.size(); ++i) {
        const double hidden = doubt.of_panels[k] * doubt.of_components[i];
        add(i, {panel[i].integral.value, panel[i].integral.error + hidden});
        panel[i].gain += hidden;
      }
      gains_.push_back(miss_of([&](std::size_t i) { return panel[i].gain; }));
    }
    for (End& end : ends_) {
      const std::vector<Estimate> rests = end.rest.integrate(nodes, end_share / 4 * std::ranges::min(allowed_));
      for (std::size_t i = 0; i < shares.size(); ++i) add(i, rests[i]);
      end.miss = miss_of([&](std::size_t i) { return rests[i].error; });
    }
    return shares;
  }

  bool extend() {
    bool tried = false;
    for (const bool upper : {true, false}) {
      End& end = ends_.at(upper ? 0 : 1);
      if (end.final || end.miss <= end_share) continue;
      const auto outermost = [&] { return (upper ? curve_.nodes().front() : curve_.nodes().back()).score; };
      const double from = outermost();
      const double score = std::clamp(from + (upper ? -1 : 1), -furthest_score, furthest_score);
      end.final = std::abs(from) > furthest_score - 0.25 || !add_outer(score) || outermost() == from;
      tried = true;
    }
    return tried;
  }

  bool split() {
    const std::vector<ShareNode>& nodes = curve_.nodes();
    const auto width = [&](std::size_t k) { return nodes[k + 1].score - nodes[k].score; };
    double worst = 0, all = 0;
    for (std::size_t k = 0; k < gains_.size(); ++k) {
      if (tried_.contains(nodes[k].score + width(k) / 2)) gains_[k] = 0;
      worst = std::max(worst, gains_[k]);
      all += gains_[k];
    }
    if (!(all > 0 && all >= miss_ / 8)) return false;

    std::vector<bool> chosen(gains_.size());
    for (std::size_t k = 0; k < gains_.size(); ++k) chosen[k] = gains_[k] >= split_share * worst;
    const auto grade = [&](std::size_t k, std::size_t next) {
      const bool smooth = !nodes[std::max(k, next)].at_atom;
      if (chosen[k] && smooth && width(next) > steepest_grading * width(k)) chosen[next] = true;
    };
    for (std::size_t k = 0; k + 1 < gains_.size(); ++k) grade(k, k + 1);
    for (std::size_t k = gains_.size() - 1; k > 0; --k) grade(k, k - 1);

    std::vector<std::pair<double, double>> cuts;
    for (std::size_t k = 0; k < gains_.size(); ++k) {
      if (chosen[k]) cuts.emplace_back(nodes[k].score + width(k) / 2, nodes[k + 1].chance.less(nodes[k].chance));
    }
    for (const auto& [score, mass] : cuts) {
      if (!may_ask()) break;
      add_node(score, mass);
      tried_.insert(score);
    }
    return true;
  }

  const Distortion& g_;
  bool discrete_;
  const UnfoundAtoms& unfound_;
  ShareCurve& curve_;
  const Refinement& refinement_;
  std::array<End, 2> ends_;
  /// No score is tried twice.
  std::set<double> tried_;
  bool refused_ = false;
  /// As of the last sum: the error allowed in each share, and what a split of each panel could gain of it.
  std::vector<double> allowed_, gains_;
  double size_ = 0, miss_ = 0;
};

/// The price is found another way, and mostly to more digits. What the shares lack of it is spread by their errors.
void reconcile(std::vector<Estimate>& shares, Estimate price) {
  const Estimate sum = sum_of(shares);
  const double gap = price.value - sum.value;
  if (!std::isfinite(sum.error + price.error)) return;
  const bool contradict = std::abs(gap) > sum.error + price.error;
  for (Estimate& share : shares) {
    const double move = sum.error > price.error ? gap * share.error / sum.error : 0;
    share = {share.value + move, share.error + std::abs(move) + (contradict ? std::abs(gap) + price.error : 0)};
  }
}

}  // namespace

std::vector<Finding> allocate_price(const Result& result, const Distortion& g, const std::string& by,
                                    double tolerance) {
  // The price is wanted to this share of the tolerance, so that it may correct the shares.
  constexpr double price_share = 0.125;
  ShareCurve curve(result, by);
  std::vector<Finding> findings = curve.means();
  const Support support = result.support();
  if (findings.size() > 1 && !std::isfinite(result.cumulant(1).value)) {
    throw Error(Fault::bad_input, "shares of a price need a finite mean. Put a limit on the heavy tail, with a layer.");
  }
  if (findings.empty() || g.is_identity() || support.lower == support.upper) return findings;
  Refinement refinement(result, tolerance);
  Estimate price = distorted_mean(result, g, findings.size() > 1 ? refinement.tolerance() : tolerance);
  if (findings.size() == 1) return {{price, findings[0].component}};
  if (std::isinf(price.value)) {
    throw Error(Fault::bad_input,
                "the price is infinite, so it has no shares. Use a milder distortion, or put a limit on the heavy "
                "tail, with a layer.");
  }
  if (!refinement.has_work()) {
    throw Error(Fault::over_limit,
                "the work allowed was spent on two digits of the price, and its shares need far more. Raise "
                "--max-work, or share out the tail alone with es-contribution.");
  }

  // Until more is known, the components take equal parts of the margin.
  std::vector<Estimate> shares;
  shares.reserve(findings.size());
  const double margin = (price.value - result.cumulant(1).value) / static_cast<double>(findings.size());
  for (const Finding& finding : findings) shares.push_back({finding.estimate.value + margin, infinity});
  const UnfoundAtoms unfound(result);
  double reached = infinity;
  do {
    shares = ShareIntegral(result, g, curve, unfound, refinement).improve(std::move(shares));
    double size = 0;
    for (const Estimate share : shares) size += std::abs(share.value);
    reached = sum_of(shares).error / size;
    const auto is_enough = [&](Estimate share) { return Accuracy{tolerance / 2}.met_by(share); };
    if (std::ranges::all_of(shares, is_enough)) break;
  } while (reached <= refinement.tolerance() && refinement.tighten());

  const double digits = price_share * std::max(reached, tolerance);
  if (!Accuracy{digits}.met_by(price)) {
    const Estimate finer = distorted_mean(result, g, digits);
    if (finer.error < price.error) price = finer;
  }
  reconcile(shares, price);
  for (std::size_t i = 0; i < shares.size(); ++i) findings[i].estimate = shares[i];
  return findings;
}

}  // namespace tailtrain::builtin
