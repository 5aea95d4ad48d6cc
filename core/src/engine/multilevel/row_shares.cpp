#include "engine/multilevel/row_shares.hpp"

#include "engine/grid/heuristics.hpp"
#include "engine/multilevel/row_pass.hpp"
#include "law/shares.hpp"

namespace tailtrain::multilevel {
namespace {

using namespace heuristics;

/// Adds up E[row; X > x] level by level at both ends of VaR's bracket, and takes a line between the two.
class RowMeans {
 public:
  RowMeans(Setting& setting, FarDraws& far, double sign, const RowQuestion& question)
      : setting_(setting),
        far_(far),
        sign_(sign),
        question_(question),
        points_{sign * question.ends[0], sign * question.ends[1]},
        means_(setting.tree.row_shifts.size()),
        rows_(means_.size()) {
    const auto [from, to] = question.tails;
    const double mass = from.value - to.value;
    along_ = mass > 0 ? std::clamp((from.value - question.tail) / mass, 0.0, 1.0) : 0.5;
    along_doubt_ = mass > 0 ? (from.error + to.error + numbers::epsilon) / mass : 1;
  }

  std::vector<Estimate> run() {
    const double x = std::max(points_[0], points_[1]);
    const double top = sign_ > 0 ? far_.top(Degree::stop_loss, x, negligible() * question_.reach) : infinity;
    add_past(sign_ > 0 ? top : 0);
    // The core first, since it most often tells how large each mean is.
    const double core = far_.core(x);
    if (!add_level({sign_, core, false, true}, core_share)) return {};
    for (double fade = top; fade > core; fade = SizeWindow::fade_start(fade)) {  // NOLINT(cert-flp30-c)
      if (!add_level({sign_, fade, true, true}, band_share * level_bits / std::log2(top / core))) return {};
    }
    add_law_errors();

    std::vector<Estimate> shares;
    for (std::size_t i = 0; i < means_.size(); ++i) {
      const double shift = setting_.tree.row_shifts[i], tail = question_.tail;
      const double error =
          means_[i].error + rows_[i].rule + std::min(along_doubt_ + bend_, 1.0) * std::abs(rows_[i].between);
      shares.push_back({shift + means_[i].value / tail, error / tail + mass_rounding * std::abs(shift)});
      if (!std::isfinite(shares.back().value + shares.back().error)) shares.back() = {0, infinity};
    }
    return shares;
  }

  /// Whether some row's error is too large for the rule over the factor.
  [[nodiscard]] bool wants_finer_rule() const {
    const Accuracy enough = worthwhile_share_accuracy(means_, question_.tolerance * far_share);
    for (std::size_t i = 0; i < means_.size(); ++i) {
      if (rows_[i].rule > std::max(enough.allowed(means_[i].value), means_[i].error)) return true;
    }
    return false;
  }

 private:
  struct Row {
    /// The change in its mean over the bracket, and by a rule of twice the step.
    double between = 0, rule = 0;
    /// The part of its mean that needs no spectrum.
    double outright = 0;
  };

  [[nodiscard]] double negligible() const { return question_.tolerance * question_.tail * row_alias_margin; }

  /// The draws past a fade, each of which counts whole; or all the draws, which are positive.
  void add_past(double fade) {
    if (std::isinf(fade)) return;
    const double doubt = fade > 0 ? 2 * far_.doubt(fade, Degree::stop_loss, points_[1]) : 0;
    for (Estimate& mean : means_) mean.error += doubt;
    for (const grid::Blend& blend : setting_.tree.blends) {
      const auto add = [&](std::size_t row, Estimate mean) {
        means_[row].value += blend.draws * mean.value;
        means_[row].error += blend.draws * (mean.error + (mass_rounding + setting_.tree.bias) * mean.value);
        rows_[row].outright += blend.draws * mean.value;
      };
      for (std::size_t i = 0; i < blend.atoms.size(); ++i) {
        const auto [value, mass] = blend.atoms[i];
        add(blend.atom_rows[i], {value * mass * (fade > 0 ? SizeWindow{fade}.weight(value) : 1), 0});
      }
      for (const grid::Piece& piece : blend.pieces)
        add(piece.row, fade > 0 ? far_.far_part(piece, fade, true)[1] : setting_.overshoot(piece, 1, 0));
    }
  }

  /// Each row may lose this share of its accuracy here. False if there is no answer.
  bool add_level(const Outcomes& outcomes, double share) {
    const double x = std::min(points_[0], points_[1]), unseen = negligible() * row_alias_margin;
    Contours contours(setting_, outcomes);
    if (const double bound = contours.bound(Degree::tail, x, unseen); bound <= unseen) {
      const double size = (question_.reach + (std::isinf(outcomes.top) ? 0 : outcomes.top)) * row_alias_safety;
      for (Estimate& mean : means_) mean.error += bound * size;
      return true;
    }
    const Contour contour = contours.lay(Degree::tail, x, negligible());
    if (!std::isfinite(contour.period)) return false;
    const double accuracy = question_.tolerance * std::fmin(question_.tail / contour.amplitude(Degree::tail, x), 1.0);
    std::optional<Shape> shape =
        Shape::first(setting_, outcomes, contour, accuracy * row_tail_margin * row_tail_margin);
    std::vector<double> blurs;
    while (shape) {
      const Plan plan(setting_, *shape);
      if (!plan.pay(setting_.context, 0, row_effort)) break;
      shape = add_spectrum(plan, contour, share, blurs);
    }
    for (std::size_t i = 0; i < blurs.size(); ++i) means_[i].error += blurs[i];
    return !blurs.empty();
  }

  /// Sets what higher frequencies may add to each row. Returns the next shape, if some row needs it.
  std::optional<Shape> add_spectrum(const Plan& plan, const Contour& contour, double share,
                                    std::vector<double>& blurs) {
    const Shape& shape = plan.shape;
    const double x = points_[0], width = points_[1] - points_[0];
    const OwnModes own(plan, setting_.context);
    Spectrum spectrum(setting_, plan, own);
    const Reading whole = spectrum.read(Degree::tail, x);
    const double most_folded = std::max(negligible() / row_tail_margin, folded_noise_share * whole.noise);
    auto finer = spectrum.finer(Degree::tail, x, long_stride, most_folded);
    // The blur at one end of the bracket must stand for that at the other.
    if (finer && finer->frequency() * std::abs(width) > 1) finer.reset();
    RowPass pass(setting_, plan, points_, finer ? finer->folds : 1);
    pass.run(own, OwnModes::Pieces::whole);
    if (spectrum.has_sharp_outcomes()) pass.run(own, OwnModes::Pieces::sharp);

    const double scale = std::exp(plan.log_moment - shape.theta * x), onward = std::exp(-shape.theta * width);
    const double rounding = (2 * transform_rounding + shape.accuracy) * whole.draws +
                            numbers::epsilon * setting_.products +
                            plan.difference.count_error() * grid::GeneratingFunction::bend_error_growth;
    const double rounding_a_draw = (shape.accuracy + transform_rounding / shape.modes) / shape.theta;
    const double alias = shape.coarser_frequency == 0 ? contour.alias(Degree::tail, x, 1) : 0;
    bend_ = std::max(bend_, std::abs(width) * (shape.theta + shape.frequency()));
    blurs.resize(means_.size());
    for (std::size_t i = 0; i < means_.size(); ++i) {
      const RowSums& row = pass.rows[i];
      const double between = scale * (onward * row.values[1] - row.values[0]);
      means_[i].value += scale * row.values[0] + along_ * between;
      // A gain that the tilt all but hides may be what brings a copy from a period below.
      const double size = row.size * std::exp(plan.log_moment - contour.tilt.log_moment) + rows_[i].outright;
      means_[i].error += scale * pass.weight_size * (rounding * row.size + rounding_a_draw * row.mass) +
                         alias * (row_alias_safety * size + (setting_.tree.gains > 0 ? contour.period : 0));
      rows_[i].between += between;
      rows_[i].rule += scale * std::abs(row.rule);
      blurs[i] = scale * row.blur(0);
    }
    const Accuracy enough = worthwhile_share_accuracy(means_, share * question_.tolerance);
    bool wanting = false;
    for (std::size_t i = 0; i < means_.size(); ++i) {
      const double value = means_[i].value + setting_.tree.row_shifts[i] * question_.tail;
      wanting = wanting || blurs[i] > std::max(enough.allowed(value), means_[i].error);
    }
    if (!wanting || !finer) return {};
    for (std::size_t i = 0; i < means_.size(); ++i) means_[i].error += folding_safety * scale * pass.rows[i].blur(1);
    return finer;
  }

  /// The others' laws move a row's mean as they do the tail.
  void add_law_errors() {
    const double tail = sign_ > 0 ? question_.tail : 1, draws = 1 + setting_.draws;
    const double of_tail = setting_.law_error(Degree::tail, {tail, draws, question_.reach, 0}) / tail;
    const auto size_of = [&](std::size_t row) { return std::max(std::abs(means_[row].value), rows_[row].outright); };
    for (const grid::Blend& blend : setting_.tree.blends) {
      for (const std::size_t row : blend.atom_rows) means_[row].error += blend.draws * blend.doubt * question_.reach;
      for (const grid::Piece& piece : blend.pieces) {
        means_[piece.row].error +=
            setting_.law_error(blend, piece, Degree::stop_loss, {size_of(piece.row), draws, question_.reach, 0});
      }
    }
    for (std::size_t row = 0; row < means_.size(); ++row)
      means_[row].error += of_tail * size_of(row) + least_multilevel_error;
  }

  Setting& setting_;
  FarDraws& far_;
  double sign_;
  RowQuestion question_;
  /// The bracket's ends on the side that is summed.
  std::array<double, 2> points_;
  /// Where VaR lies in the bracket, as a share of it; the error of that; and how far the means may be from a line
  /// there.
  double along_, along_doubt_, bend_ = 0;
  std::vector<Estimate> means_;
  std::vector<Row> rows_;
};

}  // namespace

std::vector<Estimate> row_shares(Setting& setting, FarDraws& far, double sign, const RowQuestion& question) {
  std::vector<Estimate> best;
  for (int round = 0; round < most_factor_refinements; ++round) {
    RowMeans means(setting, far, sign, question);
    const std::vector<Estimate> found = means.run();
    keep_better_shares(best, found);
    if (found.empty() || !means.wants_finer_rule()) break;
    setting.refine_rule(setting.rule().step);
  }
  return best;
}

}  // namespace tailtrain::multilevel
