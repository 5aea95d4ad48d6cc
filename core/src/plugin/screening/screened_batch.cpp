#include "plugin/screening/screened_batch.hpp"

#include "plugin/screening/screening.hpp"

namespace tailtrain {
namespace {

using Specimens = std::vector<std::shared_ptr<const Specimen>>;

class ScreenedBatch final : public Batch {
 public:
  /// Without specimens, only the bias is raised.
  ScreenedBatch(const Plugin& plugin, std::shared_ptr<const Batch> inner, Specimens specimens, double least_bias)
      : plugin_(plugin), inner_(std::move(inner)), specimens_(std::move(specimens)), least_bias_(least_bias) {}

  [[nodiscard]] std::string name() const override { return inner_->name(); }
  [[nodiscard]] std::span<const double> weights() const override { return inner_->weights(); }
  [[nodiscard]] std::span<const double> counts() const override { return inner_->counts(); }
  [[nodiscard]] Origin origin(std::size_t row) const override { return inner_->origin(row); }
  [[nodiscard]] double moment_error() const override { return inner_->moment_error(); }
  [[nodiscard]] std::vector<double> events() const override { return inner_->events(); }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (std::ranges::none_of(specimens_, [](const auto& one) { return one->series.has_value(); })) {
      return inner_->cgf(z, out);
    }
    add_up_rows(*this, z, out, [&](std::size_t row, std::span<const Complex> scaled, std::span<Complex> one) {
      specimens_[row]->cgf(scaled, one);
    });
  }

  [[nodiscard]] Facts facts(std::size_t row) const override {
    Facts facts = specimens_.empty() ? inner_->facts(row) : specimens_[row]->facts;
    facts.bias = std::max(facts.bias, least_bias_);
    return facts;
  }

  void atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override {
    if (!specimens_.empty() && facts(row).atom_mass == 1) return specimens_[row]->cgf(z, out);
    inner_->atomic_cgf(row, z, out);
  }

  [[nodiscard]] std::optional<double> log_envelope(std::size_t row, double theta, double omega) const override {
    return believed(row, &Specimen::has_envelope) ? inner_->log_envelope(row, theta, omega) : std::nullopt;
  }
  [[nodiscard]] bool atoms(std::size_t row, std::vector<Atom>& out, double& copies) const override {
    return believed(row, &Specimen::has_lists) && inner_->atoms(row, out, copies);
  }
  [[nodiscard]] bool jumps(std::size_t row, std::vector<Atom>& out) const override {
    return believed(row, &Specimen::has_lists) && inner_->jumps(row, out);
  }
  [[nodiscard]] bool amounts(std::size_t row, std::vector<Amount>& out) const override {
    return inner_->amounts(row, out);
  }
  [[nodiscard]] bool exponential_sum(std::size_t row, double theta, std::vector<Term>& out) const override {
    return inner_->exponential_sum(row, theta, out);
  }
  [[nodiscard]] std::optional<Estimate> closed_form(std::size_t row, Question question, double x) const override {
    return believed(row, &Specimen::has_closed_form) ? inner_->closed_form(row, question, x) : std::nullopt;
  }
  [[nodiscard]] bool sample(std::size_t row, std::uint64_t seed, std::span<const double> copies,
                            std::span<double> out) const override {
    return inner_->sample(row, seed, copies, out);
  }

  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                    std::span<const double> new_weights,
                                                    std::span<const double> new_counts) const override {
    Specimens selected;
    for (const std::uint32_t row : chosen.first(specimens_.empty() ? 0 : chosen.size())) {
      selected.push_back(specimens_[row]);
    }
    return std::make_shared<ScreenedBatch>(plugin_, inner_->select(chosen, new_weights, new_counts),
                                           std::move(selected), least_bias_);
  }

  /// Other probabilities make other laws.
  [[nodiscard]] std::shared_ptr<const Batch> with_events(std::vector<double> probabilities) const override {
    auto changed = inner_->with_events(std::move(probabilities));
    Specimens screened;
    for (std::size_t row = 0; row < specimens_.size(); ++row) {
      screened.push_back(std::make_shared<const Specimen>(screen_row(plugin_, *changed, row).specimen));
    }
    return std::make_shared<ScreenedBatch>(plugin_, std::move(changed), std::move(screened), least_bias_);
  }

 private:
  [[nodiscard]] bool believed(std::size_t row, bool Specimen::*capability) const {
    return specimens_.empty() || (*specimens_[row]).*capability;
  }

  Plugin plugin_;
  std::shared_ptr<const Batch> inner_;
  Specimens specimens_;
  double least_bias_;
};

}  // namespace

std::shared_ptr<const Batch> with_least_bias(std::shared_ptr<const Batch> batch, double bias) {
  return std::make_shared<ScreenedBatch>(Plugin{}, std::move(batch), Specimens{}, bias);
}

std::shared_ptr<const Batch> with_specimens(const Plugin& plugin, std::shared_ptr<const Batch> batch,
                                            std::vector<std::shared_ptr<const Specimen>> specimens) {
  return std::make_shared<ScreenedBatch>(plugin, std::move(batch), std::move(specimens), 0);
}

}  // namespace tailtrain
