#include "dependence/factor/severity_book.hpp"

#include <map>

#include "dependence/heuristics.hpp"
#include "transform/row_part.hpp"

namespace tailtrain::dependence {

using namespace heuristics;

/// The atom at 0 stays in, as the floor of the envelope.
class SeverityBook::NodeTransform final : public Transform {
 public:
  NodeTransform(const SeverityBook& book, double y, const ConditionalMoments& moments, std::vector<Defaults> defaults,
                bool may_revive, const Context& context)
      : book_(book),
        context_(context),
        may_revive_(may_revive),
        defaults_(std::move(defaults)),
        part_(std::make_shared<RowPart>(context)),
        parts_{part_} {
    const FactorModel& model = book.model_;
    for (auto& batch : model.rows(y)) {
      const auto rows = static_cast<double>(batch->rows());
      const double own = batch->facts(0).cost * 1e-9;
      const double seconds = own < lone_row_seconds(*batch, 0)
                                 ? rows * seconds_a_severity_loan + std::min(rows, large_severity_loans) * own
                                 : rows * own;
      part_->add(std::move(batch), seconds, false);
    }
    const double mean = moments.mean * model.unit();
    Outline& outline = profile_.outline = model.frame();
    outline.cumulants.fill({unknown, 0});
    outline.cumulants[0] = {mean, mean_rounding * mean + model.frame().cumulants[0].error};
    outline.centre = profile_.drift = mean;
    outline.spread = moments.sd() * model.unit();
    outline.atom_mass = profile_.edge_gap = 0;
    outline.lattice = {};
    profile_.strip_lower = book.strip_lower_;
    profile_.strip_upper = book.strip_upper_;
    // A bias in a severity's transform counts by the chance of its event, as its mean does.
    profile_.noise = book.noise_;
    for (const Defaults& own : defaults_) profile_.bias += book.bias_ * own.expected;
    profile_.lower_size = 0;
    profile_.upper_size = outline.upper;
    profile_.largest_weight = model.unit();
    profile_.seconds_each = part_->seconds_each;
  }

  [[nodiscard]] const TransformProfile& profile() const override { return profile_; }
  [[nodiscard]] const Parts& parts() const override { return parts_; }
  [[nodiscard]] Revivals revivals(double theta, double nyquist) const override {
    return {no_steps_, {}, theta, 0, nyquist};
  }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    context_.work().spend(static_cast<double>(z.size()) * part_->seconds_each);
    part_->cgf(z, out);
  }

  /// A row's |CF| is at most 1 - p (1 - |CF of its severity|), and a tilt lowers p by no more than that severity's M.
  /// It is also at most exp(-p (1 - p) (1 - Re CF)), from the pairs of a default and none.
  [[nodiscard]] double log_envelope(double theta, double omega, const Conditions& /*conditions*/) const override {
    double bound = 0;
    for (std::size_t i = 0; i < defaults_.size(); ++i) {
      const SizeClass& size = book_.classes_[i];
      const auto& severity = size.severity;
      const double least = size.least, most = size.most;
      const double decay = size.envelope->log_bound(theta * least, theta * most, omega * least);
      const Complex z = std::min(theta * most, 0.0);
      Complex tilt = 0;
      if (theta < 0) severity->cgf({&z, 1}, {&tilt, 1});
      const double tilted = theta == 0 ? 1 : std::exp(-2 * std::abs(theta) * most * size.upper);
      bound += std::min(defaults_[i].expected * std::exp(tilt.real()) * std::expm1(std::min(decay, 0.0)),
                        -defaults_[i].variance * tilted * size.loss_of_phase(omega * least));
    }
    context_.work().spend(static_cast<double>(defaults_.size()) * seconds_a_class_envelope);
    return bound;
  }
  [[nodiscard]] double log_height(double theta, double omega, const Conditions& conditions) const override {
    return log_envelope(theta, omega, conditions);
  }
  /// Beside the atom at 0, each outcome has some default: that loan's chance and severity, times the others' CF.
  [[nodiscard]] double untold_revival(double theta, double omega) const override {
    if (!may_revive_) return 0;
    double undamped = 0;
    for (std::size_t i = 0; i < defaults_.size(); ++i) {
      const SizeClass& size = book_.classes_[i];
      const double decay = size.envelope->log_bound(theta * size.least, theta * size.most, omega * size.least);
      undamped += defaults_[i].expected * std::exp(std::min(decay, 0.0));
    }
    return std::exp(log_envelope(theta, omega, {})) * std::min(std::numbers::e * undamped, 1.0);
  }

 private:
  const SeverityBook& book_;
  const Context& context_;
  bool may_revive_;
  /// By class.
  std::vector<Defaults> defaults_;
  std::shared_ptr<RowPart> part_;
  Parts parts_;
  TransformProfile profile_;
  StepLists no_steps_;
};

// 1 - cos(u) >= u^2 / 2 - u^4 / 24, whose mean rises up to `turning`.
double SeverityBook::SizeClass::loss_of_phase(double omega) const {
  const double square = std::pow(std::min(omega, turning), 2);
  return turning > 0 ? std::min(square * (second / 2 - square * fourth / 24), past_turning) : 0;
}

std::unique_ptr<const SeverityBook> SeverityBook::of(const FactorModel& model) {
  if (!model.split().others.empty() || model.frame().discrete() || model.split().rows < least_severity_loans)
    return nullptr;
  std::unique_ptr<SeverityBook> book(new SeverityBook(model));
  std::map<std::pair<const Batch*, int>, std::uint32_t> places;
  for (const EventBatch& batch : model.split().events) {
    for (std::size_t row = 0; row < batch.severity->rows(); ++row) {
      const double weight = batch.severity->weights()[row];
      const Facts facts = batch.severity->facts(row);
      const auto made = batch.severity->composed_of(row);
      if (!made || made->form != RowComposition::Form::mixture || made->parts.size() != 1 ||
          made->parts[0].share != 1 || weight < 0 || facts.atom_mass > 0 || facts.lower < 0 ||
          !std::isnormal(facts.cumulants[1])) {
        return nullptr;
      }
      const auto& severity = made->parts[0].law;
      const auto size = static_cast<int>(std::floor(classes_an_octave * std::log2(weight)));
      const auto [place, added] = places.try_emplace({severity.get(), size}, book->classes_.size());
      if (added) {
        if (!severity->log_envelope(0, 0, 1 / facts.cumulants[0]) || places.size() > most_severity_classes)
          return nullptr;
        // At the first revival of like loans a normal severity's CF is exp(-2 (pi sd / mean)^2).
        const double spread = 2 * std::pow(numbers::pi / facts.cumulants[0], 2) * facts.cumulants[1];
        const auto [first, second, third, fourth] = raw_moments(facts, 1);
        const double turning = std::isfinite(fourth) ? std::sqrt(6 * second / fourth) : 0;
        const double past_turning = -std::expm1(std::min(severity->log_envelope(0, 0, turning).value_or(0), 0.0));
        const SeverityEnvelope& envelope = book->envelopes_.try_emplace(severity.get(), severity).first->second;
        book->classes_.push_back({severity, &envelope, weight, weight, -std::expm1(-spread) / 2, second, fourth,
                                  facts.upper, turning, past_turning});
      }
      SizeClass& size_class = book->classes_[book->class_of_.emplace_back(place->second)];
      size_class.least = std::min(size_class.least, weight);
      size_class.most = std::max(size_class.most, weight);
      book->noise_ = std::max(book->noise_, facts.noise + 8 * epsilon);
      book->bias_ = std::max(book->bias_, facts.bias);
      book->strip_lower_ = std::max(book->strip_lower_, facts.strip_lower / weight);
      book->strip_upper_ = std::min(book->strip_upper_, facts.strip_upper / weight);
    }
  }
  return book;
}

std::shared_ptr<const Transform> SeverityBook::transform_at(double y, const ConditionalMoments& moments,
                                                            const Context& context) const {
  std::vector<Defaults> defaults(classes_.size());
  auto size_class = class_of_.begin();
  for (std::size_t batch = 0; batch < model_.triggers().size(); ++batch) {
    const std::span<const double> counts = model_.split().events[batch].rows->counts();
    for (std::size_t row = 0; row < counts.size(); ++row) {
      const double p = model_.triggers()[batch][row].probability(y);
      Defaults& own = defaults[*size_class++];
      own = {own.expected + counts[row] * p, own.variance + counts[row] * p * (1 - p)};
    }
  }
  double damping = 0;
  for (std::size_t i = 0; i < classes_.size(); ++i) damping += defaults[i].expected * classes_[i].damping;
  if (damping < least_severity_damping) return nullptr;
  context.work().spend(static_cast<double>(class_of_.size()) * seconds_to_make_a_severity_loan);
  return std::make_shared<NodeTransform>(*this, y, moments, std::move(defaults), damping < full_severity_damping,
                                         context);
}

}  // namespace tailtrain::dependence
