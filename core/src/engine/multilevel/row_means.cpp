#include "engine/multilevel/row_means.hpp"

#include "engine/grid/heuristics.hpp"

namespace tailtrain::multilevel {
namespace {

using namespace heuristics;
using Pieces = OwnModes::Pieces;

/// What one spectrum adds to a row's mean.
struct RowSums {
  double value = 0, rule = 0;
  /// At x, and at the points that the next spectrum's period would fold on to x.
  std::array<Complex, 2> ringing{};
  std::array<double, 2> sharp{};
  /// The sum of its draws' sizes under the tilt, and of their masses.
  double size = 0, mass = 0;

  [[nodiscard]] double blur(std::size_t place) const { return std::abs(ringing.at(place)) + std::abs(sharp.at(place)); }
};

/// The sums of one spectrum for all rows, without its scale at x.
class RowPass {
 public:
  RowPass(const Setting& setting, const Plan& plan, double x, int next_folds)
      : rows(setting.tree.row_shifts.size()), setting_(setting), plan_(plan), x_(x) {
    for (std::size_t k = 0; k < static_cast<std::size_t>(plan.shape.modes); ++k) {
      const auto [value, ringing] = plan.shape.weights(Degree::tail, k);
      const double sharp = plan.shape.sharp_weight(k) / plan.shape.radians();
      const double copies = (k % static_cast<std::size_t>(next_folds) == 0 ? next_folds : 0) - 1;
      weights_.push_back({value, ringing, ringing * copies, sharp, sharp * copies});
      weight_size += numbers::magnitude(value);
    }
    places_ = next_folds > 1 ? 2 : 1;
  }

  void run(const OwnModes& own, Pieces pieces) {
    const auto slopes = plan_.difference.slopes(own.with(pieces), weights_.size(), setting_.context);
    for (std::size_t blend = 0; blend < slopes.size(); ++blend) {
      for (const std::size_t part : {0, 1}) {
        if (slopes[blend].at(part).modes.empty()) continue;
        setting_.context.poll();
        pieces == Pieces::whole ? add_whole(blend, part, slopes[blend].at(part)) : add_sharp(blend, part, slopes[blend].at(part));
      }
    }
  }

  std::vector<RowSums> rows;
  double weight_size = 0;

 private:
  enum Column : std::size_t { of_value, of_ringing, of_sharp = 3 };

  [[nodiscard]] ModeSum sum_of(const Modes& slopes, std::size_t column) const {
    Modes terms(slopes);
    for (std::size_t k = 0; k < terms.size(); ++k) terms[k] *= weights_[k].at(column);
    return ModeSum(terms);
  }

  /// Calls visit(row, size, mass, turns from there to x).
  template <class Visit>
  void for_each_draw(std::size_t blend, std::size_t part, Pieces pieces, Visit visit) {
    const auto give = [&](std::size_t row, double place, double mass) {
      if (place != 0) visit(rows[row], place, mass, plan_.shape.turns(x_) - plan_.shape.turns(place));
    };
    const OwnDraws::Part& own = plan_.draws.parts()[blend].at(part);
    const Spikes atoms = plan_.atoms_of(blend, part);
    for (std::size_t i = 0; i < atoms.places.size(); ++i) give(own.atoms[i].row, atoms.places[i], atoms.masses[i]);
    for (const PieceQuadrature& piece : own.pieces) {
      Spikes whole, sharp;
      piece.add_to(whole, sharp, plan_.log_moments[blend]);
      const Spikes& used = pieces == Pieces::whole ? whole : sharp;
      for (std::size_t i = 0; i < used.places.size(); ++i) give(piece.row(), used.places[i], used.masses[i]);
    }
  }

  void add_whole(std::size_t blend, std::size_t part, const Difference::Result& slopes) {
    const ModeSum value = sum_of(slopes.modes, of_value);
    std::vector<ModeSum> ringing, rule;
    for (std::size_t i = 0; i < places_; ++i) ringing.push_back(sum_of(slopes.modes, of_ringing + i));
    if (!slopes.rule_change.empty()) rule.push_back(sum_of(slopes.rule_change, of_value));
    const double largest = std::abs(slopes.modes[0]);
    for_each_draw(blend, part, Pieces::whole, [&](RowSums& row, double place, double mass, double turns) {
      row.value += place * mass * value(turns).real();
      for (std::size_t i = 0; i < places_; ++i) row.ringing.at(i) += place * mass * ringing[i](turns);
      if (!rule.empty()) row.rule += place * mass * rule[0](turns).real();
      row.size += std::abs(place * mass) * largest;
      row.mass += std::abs(mass) * largest;
    });
  }

  void add_sharp(std::size_t blend, std::size_t part, const Difference::Result& slopes) {
    std::vector<ModeSum> sharp;
    for (std::size_t i = 0; i < places_; ++i) sharp.push_back(sum_of(slopes.modes, of_sharp + i));
    for_each_draw(blend, part, Pieces::sharp, [&](RowSums& row, double place, double mass, double turns) {
      for (std::size_t i = 0; i < places_; ++i) row.sharp.at(i) += std::abs(place) * mass * sharp[i](turns).real();
    });
  }

  const Setting& setting_;
  const Plan& plan_;
  double x_;
  std::size_t places_;
  std::vector<std::array<Complex, 5>> weights_;
};

class RowMeans {
 public:
  RowMeans(Setting& setting, FarDraws& far, double sign, const RowQuestion& question)
      : setting_(setting),
        far_(far),
        sign_(sign),
        question_(question),
        x_(sign * question.x),
        means_(setting.tree.row_shifts.size()),
        plain_sizes_(means_.size()) {}

  std::vector<Estimate> run() {
    const auto [tail, tail_error] = question_.tail;
    for (std::size_t row = 0; row < means_.size(); ++row) {
      const double shift = setting_.tree.row_shifts[row];
      means_[row] = {shift * tail, std::abs(shift) * (tail_error + mass_rounding * tail)};
    }
    const double top = sign_ > 0 ? far_.top(Degree::stop_loss, x_, allowed() * row_alias_margin * question_.reach) : infinity;
    add_past(sign_ > 0 ? top : 0);
    if (sign_ < 0 && question_.x <= setting_.tree.slack(0)) return std::move(means_);

    // The core first, since it most often tells how large each mean is.
    const double core = far_.core(x_);
    for (double fade = core; fade <= top; fade = std::ldexp(fade, level_bits)) {  // NOLINT(cert-flp30-c)
      if (!add_level({sign_, fade, fade > core, true}, fade > core ? band_share / std::log2(top / core) : core_share)) return {};
      if (std::isinf(fade)) break;
    }
    add_law_errors();
    return std::move(means_);
  }

 private:
  [[nodiscard]] double allowed() const { return question_.relative * question_.tail.value; }

  /// The draws past a fade, each of which counts whole; or all the draws, which are positive.
  void add_past(double fade) {
    if (std::isinf(fade)) return;
    const double doubt = fade > 0 ? 2 * far_.doubt(fade, Degree::stop_loss, x_) : 0;
    for (Estimate& mean : means_) mean.error += doubt;
    for (const grid::Blend& blend : setting_.tree.blends) {
      const auto add = [&](std::size_t row, Estimate mean) {
        means_[row].value += blend.draws * mean.value;
        means_[row].error += blend.draws * (mean.error + (mass_rounding + setting_.tree.bias) * mean.value);
        plain_sizes_[row] += blend.draws * mean.value;
      };
      for (std::size_t i = 0; i < blend.atoms.size(); ++i) {
        const auto [value, mass] = blend.atoms[i];
        add(blend.atom_rows[i], {value * mass * (fade > 0 ? SizeWindow{fade}.weight(value) : 1), 0});
      }
      for (const grid::Piece& piece : blend.pieces)
        add(piece.row, fade > 0 ? far_.far_part(piece, fade, true)[1] : setting_.overshoot(piece, 1, 0));
    }
  }

  /// The first spectrum's shape, with a rule over the factor that is fine enough for the tail.
  std::optional<Shape> first_shape(const Outcomes& outcomes, const Contour& contour) {
    const double share = allowed() * row_tail_margin * row_tail_margin / contour.amplitude(Degree::tail, x_);
    const Shape shape = Shape::first(setting_, outcomes, contour, std::fmin(share, question_.relative));
    for (int round = 0; round < most_rule_refinements && setting_.rule().events > 0; ++round) {
      const Plan plan(setting_, shape);
      if (!plan.pay(setting_.context, 0)) return {};
      const Reading reading = Spectrum(setting_, plan, OwnModes(plan, setting_.context)).read(Degree::tail, x_);
      if (reading.rule <= std::max(allowed() * row_tail_margin, reading.noise)) break;
      setting_.refine_rule(setting_.rule().step);
    }
    return shape;
  }

  /// Each row may lose this share of its accuracy here. False if there is no answer.
  bool add_level(const Outcomes& outcomes, double share) {
    Contours contours(setting_, outcomes);
    const double negligible = allowed() * row_alias_margin, bound = contours.bound(Degree::tail, x_, negligible * row_alias_margin);
    if (bound <= negligible * row_alias_margin) {
      const double size = (question_.reach + (std::isinf(outcomes.top) ? 0 : outcomes.top)) * row_alias_safety;
      for (Estimate& mean : means_) mean.error += bound * size;
      return true;
    }
    const Contour contour = contours.lay(Degree::tail, x_, negligible);
    std::optional<Shape> shape = std::isfinite(contour.period) ? first_shape(outcomes, contour) : std::nullopt;
    std::vector<double> blurs;
    for (bool first = true, wanting = true; shape && wanting; first = false) {
      const Plan plan(setting_, *shape);
      if (!plan.pay(setting_.context, 0, row_effort)) break;
      const OwnModes own(plan, setting_.context);
      Spectrum spectrum(setting_, plan, own);
      const Reading whole = spectrum.read(Degree::tail, x_);
      const auto finer = spectrum.finer(Degree::tail, x_, long_stride, std::max(negligible, folded_noise_share * whole.noise));
      RowPass pass(setting_, plan, x_, finer ? finer->folds : 1);
      pass.run(own, Pieces::whole);
      if (spectrum.has_sharp_outcomes()) pass.run(own, Pieces::sharp);

      const double scale = std::exp(plan.log_moment - shape->theta * x_);
      const double rounding = (2 * transform_rounding + shape->accuracy) * whole.draws + numbers::epsilon * setting_.products;
      const double alias = first ? row_alias_safety * contour.alias(Degree::tail, x_, 1) : 0;
      blurs.resize(means_.size());
      wanting = false;
      for (std::size_t i = 0; i < means_.size(); ++i) {
        const RowSums& row = pass.rows[i];
        const double noise = scale * pass.weight_size * (rounding * row.size + (shape->accuracy + transform_rounding / shape->modes) * row.mass / shape->theta);
        const double size = row.size * std::exp(plan.log_moment - contour.tilt.log_moment) + plain_sizes_[i];
        means_[i].value += scale * row.value;
        means_[i].error += noise + scale * std::abs(row.rule) + (first ? alias * size : 0);
        blurs[i] = scale * row.blur(0);
        wanting = wanting || blurs[i] > std::max(share * question_.relative * std::abs(means_[i].value), means_[i].error);
      }
      shape = finer;
      for (std::size_t i = 0; wanting && shape && i < means_.size(); ++i)
        means_[i].error += folding_safety * scale * pass.rows[i].blur(1);
    }
    for (std::size_t i = 0; i < blurs.size(); ++i) means_[i].error += blurs[i];
    return !blurs.empty();
  }

  /// The others' laws move a row's mean as they do the tail.
  void add_law_errors() {
    const double tail = question_.tail.value, draws = 1 + setting_.draws;
    const double of_tail = setting_.law_error(Degree::tail, {std::min(tail, 1 - tail), draws, question_.reach, 0}) / tail;
    for (const grid::Blend& blend : setting_.tree.blends) {
      for (const std::size_t row : blend.atom_rows) means_[row].error += blend.draws * blend.doubt * question_.reach;
      for (const grid::Piece& piece : blend.pieces) {
        Estimate& mean = means_[piece.row];
        mean.error += setting_.law_error(blend, piece, Degree::stop_loss, {std::abs(mean.value), draws, question_.reach, 0});
      }
    }
    for (Estimate& mean : means_) {
      mean.error += of_tail * std::abs(mean.value) + least_multilevel_error;
      if (!std::isfinite(mean.value + mean.error)) mean = {0, infinity};
    }
  }

  Setting& setting_;
  FarDraws& far_;
  double sign_;
  RowQuestion question_;
  /// The point on the side that is summed.
  double x_;
  std::vector<Estimate> means_;
  std::vector<double> plain_sizes_;
};

}  // namespace

std::vector<Estimate> row_tail_means(Setting& setting, FarDraws& far, double sign, const RowQuestion& question) {
  return RowMeans(setting, far, sign, question).run();
}

}  // namespace tailtrain::multilevel
