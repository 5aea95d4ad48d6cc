/// The `Batch` that a distribution plugin serves.
#pragma once

#include <atomic>
#include <mutex>

#include "plugin/declaration.hpp"
#include "sum/sum.hpp"

namespace tailtrain {

class NestedLaws;

/// What the batches of one table share: the plugin, and the arguments that hold for all rows.
struct BoundTable {
  struct Shared {
    std::vector<double> numbers;
    std::string text;
    std::vector<std::shared_ptr<const NestedLaws>> nested = {};
  };

  Plugin plugin;
  std::uint32_t table = 0;
  /// One for each declared parameter.
  std::vector<Shared> arguments;
  /// Whether each row has a block of its own: where a nested law differs between the rows, or the rows are nested.
  bool by_row = false;
  /// See `Batch::moment_errors`.
  MomentErrors moment_errors = {};
  /// By row of the table; empty where all rows have the same.
  std::vector<MomentErrors> row_moment_errors = {};
  /// The noise that screening has measured in the CF. No row declares less.
  double least_bias = 0;
};

/// The plugin's block is created on first use, so that a batch costs no more to derive than its columns do to copy.
class PluginBatch final : public Batch, public std::enable_shared_from_this<PluginBatch> {
 public:
  /// The value of the first row, and what keeps those of all rows alive.
  using Column = std::shared_ptr<const double>;

  struct Layout {
    std::size_t rows = 1;
    Column weights = ones(1), counts = ones(1);
    /// One for each declared parameter; null where the bound table has it.
    std::vector<Column> arguments = {};
    /// The rows of the table; null where they run on from `first_origin`.
    std::shared_ptr<const std::vector<std::uint32_t>> origins = {};
    std::uint32_t first_origin = 0;
    /// The one law of all rows, with weight and count 1. Set where a list or a nested distribution makes it dear.
    std::shared_ptr<const PluginBatch> common = {};
  };

  /// At least `rows` ones, shared by all who ask.
  static Column ones(std::size_t rows);
  static Column column_of(std::vector<double> values);

  PluginBatch(std::shared_ptr<const BoundTable> bound, Layout layout);
  ~PluginBatch() override;

  /// Creates the block, or each row's, if need be. A refusal is a `PluginError` with the row.
  void create() const;
  /// A block that holds the row, and its place there. One that exists already is preferred.
  [[nodiscard]] std::pair<const void*, std::size_t> holder_of(std::size_t row) const;
  [[nodiscard]] bool has_one_law() const { return layout_.common != nullptr; }

  [[nodiscard]] std::string name() const override { return plugin().name; }
  [[nodiscard]] std::span<const double> weights() const override { return {layout_.weights.get(), layout_.rows}; }
  [[nodiscard]] std::span<const double> counts() const override { return {layout_.counts.get(), layout_.rows}; }
  [[nodiscard]] Origin origin(std::size_t row) const override;

  void cgf(std::span<const Complex> z, std::span<Complex> out) const override;
  void row_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] Facts facts(std::size_t row) const override;
  void facts_of_rows(std::size_t first, std::span<Facts> out) const override;
  [[nodiscard]] std::optional<Events> event_counts() const override;
  [[nodiscard]] MomentErrors moment_errors() const override;
  [[nodiscard]] MomentErrors row_moment_errors(std::size_t row) const override;
  /// What the plugin says of one row's, as absolute errors.
  [[nodiscard]] std::optional<MomentErrors> stated_moment_errors(std::size_t row) const;
  void atomic_cgf(std::size_t row, std::span<const Complex> z, std::span<Complex> out) const override;
  [[nodiscard]] std::optional<double> log_envelope(std::size_t row, double theta, double omega) const override;
  [[nodiscard]] bool atoms(std::size_t row, std::vector<Atom>& out, double& copies) const override;
  [[nodiscard]] bool jumps(std::size_t row, std::vector<Atom>& out) const override;
  [[nodiscard]] bool amounts(std::size_t row, std::vector<Amount>& out) const override;
  [[nodiscard]] bool exponential_sum(std::size_t row, double theta, std::vector<Term>& out) const override;
  [[nodiscard]] std::optional<Estimate> closed_form(std::size_t row, Question question, double x) const override;
  [[nodiscard]] bool densities(std::size_t row, std::span<const double> x, std::span<double> out) const override;
  [[nodiscard]] std::optional<RowComposition> composed_of(std::size_t row) const override;
  [[nodiscard]] bool sample(std::size_t row, std::uint64_t seed, std::span<const double> copies,
                            std::span<double> out) const override;

  [[nodiscard]] std::shared_ptr<const Batch> select(std::span<const std::uint32_t> chosen,
                                                    std::span<const double> new_weights,
                                                    std::span<const double> new_counts) const override;
  [[nodiscard]] std::vector<double> events() const override;
  [[nodiscard]] std::shared_ptr<const Batch> with_events(std::vector<double> probabilities) const override;

 private:
  [[nodiscard]] const Plugin& plugin() const { return bound_->plugin; }
  [[nodiscard]] const tt_distribution_1& table() const {
    return *static_cast<const tt_distribution_1*>(plugin().table);
  }
  [[nodiscard]] std::optional<std::size_t> event_parameter() const;
  /// The block of the rows from `first` on.
  [[nodiscard]] void* create_block(std::size_t first, std::span<const double> own_weights,
                                   std::span<const double> own_counts) const;
  /// Whether one block holds all rows, and takes questions about runs of them.
  [[nodiscard]] bool has_columns() const { return plugin().columns != nullptr && !layout_.common && !bound_->by_row; }
  void check_facts(tt_facts& raw) const;
  /// Calls one of the functions that take a row.
  template <class Function, class... Actual>
  bool ask_row(Function function, std::size_t row, Actual... arguments) const;

  std::shared_ptr<const BoundTable> bound_;
  Layout layout_;
  /// The batch that this one was selected from, and the rows there.
  std::shared_ptr<const PluginBatch> parent_;
  std::vector<std::uint32_t> parent_rows_;

  mutable std::mutex creating_;
  mutable std::atomic<bool> created_ = false;
  mutable std::vector<void*> blocks_;
  /// For `event_counts`, where the plugin gives one for all rows.
  mutable std::vector<double> means_;
};

}  // namespace tailtrain
