/// The batch that tells what the screening found, in place of what the plugin claims.
#include "plugin/screening/screening.hpp"

namespace tailtrain {
namespace {

class ScreenedBatch final : public Batch {
 public:
  ScreenedBatch(const Plugin& plugin, std::shared_ptr<const Batch> inner, ScreenedRows screened_rows,
                bool put_off = false)
      : plugin_(plugin), inner_(std::move(inner)), screened_rows_(std::move(screened_rows)), put_off_(put_off) {}

  [[nodiscard]] bool is_put_off() const { return put_off_; }
  /// What takes its place once its law is screened. Sets `amended` if that has other facts.
  [[nodiscard]] std::shared_ptr<const Batch> finished(Context& context, bool& amended) const {
    Screening screening = screen_row(plugin_, *inner_, 0);
    if (!screening.amended && screening.screened.facts.bias <= facts(0).bias) return inner_;
    amended = true;
    for (const Promise& promise : screening.promises) {
      if (!promise.breach.empty() && promise.capability != nullptr) context.warn(warning_of(plugin_, promise));
    }
    const auto row = std::make_shared<const ScreenedRow>(std::move(screening.screened));
    return std::make_shared<ScreenedBatch>(plugin_, inner_, ScreenedRows(rows(), row));
  }

  [[nodiscard]] std::string name() const override { return inner_->name(); }
  [[nodiscard]] std::span<const double> weights() const override { return inner_->weights(); }
  [[nodiscard]] std::span<const double> counts() const override { return inner_->counts(); }
  [[nodiscard]] Origin origin(std::size_t row) const override { return inner_->origin(row); }
  [[nodiscard]] MomentErrors moment_errors() const override { return inner_->moment_errors(); }
  [[nodiscard]] MomentErrors row_moment_errors(std::size_t row) const override {
    return inner_->row_moment_errors(row);
  }
  [[nodiscard]] std::vector<double> events() const override { return inner_->events(); }

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override {
    if (std::ranges::none_of(screened_rows_, [](const auto& one) { return one->series.has_value(); })) {
      return inner_->cgf(z, out);
    }
    add_up_rows(*this, z, out, [&](std::size_t row, std::span<const Complex> scaled, std::span<Complex> one) {
      row_cgf(row, scaled, one);
    });
  }
  void row_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override {
    screened_rows_[row]->cgf(z, out);
  }

  [[nodiscard]] Facts facts(std::size_t row) const override { return screened_rows_[row]->facts; }

  void atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override {
    if (facts(row).atom_mass == 1) return row_cgf(row, z, out);
    inner_->atomic_cgf(row, z, out);
  }

  [[nodiscard]] std::optional<double> log_envelope(std::size_t row, double theta, double omega) const override {
    return screened_rows_[row]->has_envelope ? inner_->log_envelope(row, theta, omega) : std::nullopt;
  }
  [[nodiscard]] bool atoms(std::size_t row, std::vector<Atom>& out, double& copies) const override {
    return screened_rows_[row]->has_lists && inner_->atoms(row, out, copies);
  }
  [[nodiscard]] bool jumps(std::size_t row, std::vector<Atom>& out) const override {
    return screened_rows_[row]->has_lists && inner_->jumps(row, out);
  }
  [[nodiscard]] bool amounts(std::size_t row, std::vector<Amount>& out) const override {
    return inner_->amounts(row, out);
  }
  [[nodiscard]] bool exponential_sum(std::size_t row, double theta, std::vector<Term>& out) const override {
    return inner_->exponential_sum(row, theta, out);
  }
  [[nodiscard]] std::optional<Estimate> closed_form(std::size_t row, Question question, double x) const override {
    return screened_rows_[row]->has_closed_form ? inner_->closed_form(row, question, x) : std::nullopt;
  }
  [[nodiscard]] bool densities(std::size_t row, std::span<const double> x, std::span<double> out) const override {
    return screened_rows_[row]->has_closed_form && inner_->densities(row, x, out);
  }
  [[nodiscard]] std::optional<RowComposition> composed_of(std::size_t row) const override {
    return screened_rows_[row]->has_lists ? inner_->composed_of(row) : std::nullopt;
  }
  [[nodiscard]] bool sample(std::size_t row, std::uint64_t seed, std::span<const double> copies,
                            std::span<double> out) const override {
    return inner_->sample(row, seed, copies, out);
  }

  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                    std::span<const double> new_weights,
                                                    std::span<const double> new_counts) const override {
    ScreenedRows selected;
    selected.reserve(chosen.size());
    for (const std::uint32_t row : chosen) selected.push_back(screened_rows_[row]);
    return std::make_shared<ScreenedBatch>(plugin_, inner_->select(chosen, new_weights, new_counts),
                                           std::move(selected), put_off_ && !chosen.empty());
  }

  /// Other probabilities make other laws.
  [[nodiscard]] std::shared_ptr<const Batch> with_events(std::vector<double> probabilities) const override {
    auto changed = inner_->with_events(std::move(probabilities));
    ScreenedRows rescreened;
    for (std::size_t row = 0; row < screened_rows_.size(); ++row) {
      rescreened.push_back(std::make_shared<const ScreenedRow>(screen_row(plugin_, *changed, row).screened));
    }
    return std::make_shared<ScreenedBatch>(plugin_, std::move(changed), std::move(rescreened));
  }

 private:
  Plugin plugin_;
  std::shared_ptr<const Batch> inner_;
  ScreenedRows screened_rows_;
  /// Whether its rows are one law that is yet to be screened.
  bool put_off_;
};

}  // namespace

std::shared_ptr<const Batch> with_screened_rows(const Plugin& plugin, std::shared_ptr<const Batch> batch,
                                                ScreenedRows rows) {
  return std::make_shared<ScreenedBatch>(plugin, std::move(batch), std::move(rows));
}

std::shared_ptr<const Batch> with_screening_put_off(const Plugin& plugin, std::shared_ptr<const Batch> batch) {
  const std::uint32_t first = 0;
  const double one = 1;
  auto row = std::make_shared<const ScreenedRow>(
      ScreenedRow{batch->select({&first, 1}, {&one, 1}, {&one, 1}), batch->facts(0)});
  return std::make_shared<ScreenedBatch>(plugin, std::move(batch), ScreenedRows{std::move(row)}, true);
}

bool finish_screening(Sum& sum, Context& context) {
  bool amended = false;
  for (std::shared_ptr<const Batch>& batch : sum) {
    const auto* marked = dynamic_cast<const ScreenedBatch*>(batch.get());
    if (marked != nullptr && marked->is_put_off()) batch = marked->finished(context, amended);
  }
  return amended;
}

}  // namespace tailtrain
