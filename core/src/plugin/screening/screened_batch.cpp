#include "plugin/screening/screened_batch.hpp"

#include "plugin/screening/screening.hpp"

namespace tailtrain {
namespace {

using ScreenedRows = std::vector<std::shared_ptr<const ScreenedRow>>;

class ScreenedBatch final : public Batch {
 public:
  /// Without screened rows, only the bias is raised.
  ScreenedBatch(const Plugin& plugin, std::shared_ptr<const Batch> inner, ScreenedRows screened_rows, double least_bias)
      : plugin_(plugin), inner_(std::move(inner)), screened_rows_(std::move(screened_rows)), least_bias_(least_bias) {}

  [[nodiscard]] std::string name() const override { return inner_->name(); }
  [[nodiscard]] std::span<const double> weights() const override { return inner_->weights(); }
  [[nodiscard]] std::span<const double> counts() const override { return inner_->counts(); }
  [[nodiscard]] Origin origin(std::size_t row) const override { return inner_->origin(row); }
  [[nodiscard]] double moment_error() const override { return inner_->moment_error(); }
  [[nodiscard]] std::vector<double> events() const override { return inner_->events(); }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (std::ranges::none_of(screened_rows_, [](const auto& one) { return one->series.has_value(); })) {
      return inner_->cgf(z, out);
    }
    add_up_rows(*this, z, out, [&](std::size_t row, std::span<const Complex> scaled, std::span<Complex> one) {
      screened_rows_[row]->cgf(scaled, one);
    });
  }

  [[nodiscard]] Facts facts(std::size_t row) const override {
    Facts facts = screened_rows_.empty() ? inner_->facts(row) : screened_rows_[row]->facts;
    facts.bias = std::max(facts.bias, least_bias_);
    return facts;
  }

  void atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override {
    if (!screened_rows_.empty() && facts(row).atom_mass == 1) return screened_rows_[row]->cgf(z, out);
    inner_->atomic_cgf(row, z, out);
  }

  [[nodiscard]] std::optional<double> log_envelope(std::size_t row, double theta, double omega) const override {
    return believed(row, &ScreenedRow::has_envelope) ? inner_->log_envelope(row, theta, omega) : std::nullopt;
  }
  [[nodiscard]] bool atoms(std::size_t row, std::vector<Atom>& out, double& copies) const override {
    return believed(row, &ScreenedRow::has_lists) && inner_->atoms(row, out, copies);
  }
  [[nodiscard]] bool jumps(std::size_t row, std::vector<Atom>& out) const override {
    return believed(row, &ScreenedRow::has_lists) && inner_->jumps(row, out);
  }
  [[nodiscard]] bool amounts(std::size_t row, std::vector<Amount>& out) const override {
    return inner_->amounts(row, out);
  }
  [[nodiscard]] bool exponential_sum(std::size_t row, double theta, std::vector<Term>& out) const override {
    return inner_->exponential_sum(row, theta, out);
  }
  [[nodiscard]] std::optional<Estimate> closed_form(std::size_t row, Question question, double x) const override {
    return believed(row, &ScreenedRow::has_closed_form) ? inner_->closed_form(row, question, x) : std::nullopt;
  }
  [[nodiscard]] bool sample(std::size_t row, std::uint64_t seed, std::span<const double> copies,
                            std::span<double> out) const override {
    return inner_->sample(row, seed, copies, out);
  }

  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                    std::span<const double> new_weights,
                                                    std::span<const double> new_counts) const override {
    ScreenedRows selected;
    for (const std::uint32_t row : chosen.first(screened_rows_.empty() ? 0 : chosen.size())) {
      selected.push_back(screened_rows_[row]);
    }
    return std::make_shared<ScreenedBatch>(plugin_, inner_->select(chosen, new_weights, new_counts),
                                           std::move(selected), least_bias_);
  }

  /// Other probabilities make other laws.
  [[nodiscard]] std::shared_ptr<const Batch> with_events(std::vector<double> probabilities) const override {
    auto changed = inner_->with_events(std::move(probabilities));
    ScreenedRows rescreened;
    for (std::size_t row = 0; row < screened_rows_.size(); ++row) {
      rescreened.push_back(std::make_shared<const ScreenedRow>(screen_row(plugin_, *changed, row).screened));
    }
    return std::make_shared<ScreenedBatch>(plugin_, std::move(changed), std::move(rescreened), least_bias_);
  }

 private:
  [[nodiscard]] bool believed(std::size_t row, bool ScreenedRow::*capability) const {
    return screened_rows_.empty() || (*screened_rows_[row]).*capability;
  }

  Plugin plugin_;
  std::shared_ptr<const Batch> inner_;
  ScreenedRows screened_rows_;
  double least_bias_;
};

}  // namespace

std::shared_ptr<const Batch> with_least_bias(std::shared_ptr<const Batch> batch, double bias) {
  return std::make_shared<ScreenedBatch>(Plugin{}, std::move(batch), ScreenedRows{}, bias);
}

std::shared_ptr<const Batch> with_screened_rows(const Plugin& plugin, std::shared_ptr<const Batch> batch,
                                                std::vector<std::shared_ptr<const ScreenedRow>> screened_rows) {
  return std::make_shared<ScreenedBatch>(plugin, std::move(batch), std::move(screened_rows), 0);
}

}  // namespace tailtrain
