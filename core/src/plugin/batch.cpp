/// Creating and deriving batches. `batch_calls.cpp` has the questions to the plugin.
#include "plugin/batch.hpp"

#include <boost/container/small_vector.hpp>

#include "plugin/invoke.hpp"
#include "plugin/nested.hpp"
#include "sum/moment_errors.hpp"

namespace tailtrain {
namespace {

PluginBatch::Column gather_column(const PluginBatch::Column& from, std::span<const std::uint32_t> chosen,
                                  std::span<const double> instead = {}) {
  if (!instead.empty()) return PluginBatch::column_of({instead.begin(), instead.end()});
  if (from == nullptr) return nullptr;
  if (from == PluginBatch::ones(1)) return PluginBatch::ones(chosen.size());
  std::vector<double> values(chosen.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) values[i] = from.get()[chosen[i]];
  return PluginBatch::column_of(std::move(values));
}

bool is_one_law(const PluginBatch::Layout& layout) {
  return layout.rows == 1 && *layout.weights == 1 && *layout.counts == 1;
}

}  // namespace

PluginBatch::Column PluginBatch::ones(std::size_t rows) {
  static const Column shared = column_of(std::vector(max_rows, 1.0));
  return rows <= max_rows ? shared : column_of(std::vector(rows, 1.0));
}

PluginBatch::Column PluginBatch::column_of(std::vector<double> values) {
  // An empty column must not be null.
  values.reserve(1);
  const auto owner = std::make_shared<const std::vector<double>>(std::move(values));
  return {owner, owner->data()};
}

PluginBatch::PluginBatch(std::shared_ptr<const BoundTable> bound, Layout layout)
    : bound_(std::move(bound)), layout_(std::move(layout)) {
  layout_.arguments.resize(bound_->arguments.size());
}

PluginBatch::~PluginBatch() {
  for (void* block : blocks_) table().destroy(block);
}

void* PluginBatch::create_block(std::size_t first, std::span<const double> own_weights,
                                std::span<const double> own_counts) const {
  const std::size_t rows = own_weights.size();
  // A table of nested laws makes several blocks for each row, so these stay off the heap.
  constexpr std::size_t usual_arguments = 8;
  boost::container::small_vector<tt_object, usual_arguments> nested;
  for (const BoundTable::Shared& shared : bound_->arguments) {
    for (const auto& laws : shared.nested) nested.push_back(laws->object(rows > 0 ? origin(first).row : 0));
  }
  boost::container::small_vector<tt_argument, usual_arguments> raw;
  const tt_object adapted{nullptr, plugin().cdf_tables};
  if (adapted.table != nullptr) raw.push_back({nullptr, 0, &adapted, 1, ""});
  for (std::size_t i = 0, used = 0; i < layout_.arguments.size(); ++i) {
    const BoundTable::Shared& shared = bound_->arguments[i];
    const std::span<const double> numbers =
        layout_.arguments[i] ? std::span(layout_.arguments[i].get() + first, rows) : shared.numbers;
    raw.push_back({numbers.data(), numbers.size(), nested.data() + used, shared.nested.size(), shared.text.c_str()});
    used += shared.nested.size();
  }
  void* block = nullptr;
  invoke_required(plugin(), plugin().columns != nullptr ? plugin().columns->create : table().create, raw.data(),
                  own_weights.data(), own_counts.data(), rows, &block);
  return block;
}

void PluginBatch::create() const {
  if (layout_.common) return layout_.common->create();
  if (created_.load(std::memory_order_acquire)) return;
  const std::lock_guard lock(creating_);
  if (created_) return;
  static constexpr std::array one{1.0};
  blocks_.reserve(bound_->by_row ? layout_.rows : 1);
  if (!bound_->by_row) blocks_.push_back(create_block(0, weights(), counts()));
  try {
    while (bound_->by_row && blocks_.size() < layout_.rows) blocks_.push_back(create_block(blocks_.size(), one, one));
  } catch (const PluginError& problem) {
    throw PluginError(problem.fault(), problem.what(), static_cast<std::int64_t>(blocks_.size()));
  }
  created_.store(true, std::memory_order_release);
}

std::pair<const void*, std::size_t> PluginBatch::holder_of(std::size_t row) const {
  if (layout_.common) return layout_.common->holder_of(0);
  if (parent_) return parent_->holder_of(parent_rows_[row]);
  create();
  return bound_->by_row ? std::pair{blocks_[row], std::size_t{0}} : std::pair{blocks_[0], row};
}

Origin PluginBatch::origin(std::size_t row) const {
  return {bound_->table,
          layout_.origins ? (*layout_.origins)[row] : layout_.first_origin + static_cast<std::uint32_t>(row)};
}

MomentErrors PluginBatch::moment_errors() const {
  if (bound_->row_moment_errors.empty()) return bound_->moment_errors;
  MomentErrors most;
  for (std::size_t row = 0; row < layout_.rows; ++row) widen(most, row_moment_errors(row));
  return most;
}

MomentErrors PluginBatch::row_moment_errors(std::size_t row) const {
  return bound_->row_moment_errors.empty() ? bound_->moment_errors : bound_->row_moment_errors[origin(row).row];
}

std::shared_ptr<const Batch> PluginBatch::select(std::span<const std::uint32_t> chosen,
                                                 std::span<const double> new_weights,
                                                 std::span<const double> new_counts) const {
  Layout layout{chosen.size(), gather_column(layout_.weights, chosen, new_weights),
                gather_column(layout_.counts, chosen, new_counts)};
  for (const Column& column : layout_.arguments) layout.arguments.push_back(gather_column(column, chosen));
  std::vector<std::uint32_t> origins(chosen.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) origins[i] = origin(chosen[i]).row;
  layout.origins = std::make_shared<const std::vector<std::uint32_t>>(std::move(origins));
  layout.common = layout_.common;
  // A law may be dear to create, as where it fits another, so its copy shares the block.
  if (!layout.common && !parent_ && is_one_law(layout_) && is_one_law(layout)) layout.common = shared_from_this();

  auto selected = std::make_shared<PluginBatch>(bound_, std::move(layout));
  if (parent_ || created_.load(std::memory_order_acquire)) {
    selected->parent_ = parent_ ? parent_ : shared_from_this();
    selected->parent_rows_.reserve(chosen.size());
    for (const std::uint32_t row : chosen) selected->parent_rows_.push_back(parent_ ? parent_rows_[row] : row);
  }
  return selected;
}

std::optional<std::size_t> PluginBatch::event_parameter() const {
  const std::span<const tt_parameter> declared = plugin().parameters;
  for (std::size_t i = 0; i < declared.size(); ++i) {
    if ((declared[i].flags & TT_EVENT) != 0 && is_scalar(declared[i])) return i;
  }
  return {};
}

std::vector<double> PluginBatch::events() const {
  const std::optional<std::size_t> event = event_parameter();
  if (!event) return {};
  if (const Column& column = layout_.arguments[*event]) return {column.get(), column.get() + layout_.rows};
  std::vector<double> same(layout_.rows, bound_->arguments[*event].numbers.at(0));
  return same;
}

std::shared_ptr<const Batch> PluginBatch::with_events(std::vector<double> probabilities) const {
  const std::optional<std::size_t> event = event_parameter();
  if (!event || probabilities.size() != layout_.rows)
    blame(plugin(), "has no event in each row for dependence to act on");
  Layout layout = layout_;
  layout.arguments[*event] = column_of(std::move(probabilities));
  layout.common = nullptr;
  return std::make_shared<PluginBatch>(bound_, std::move(layout));
}

}  // namespace tailtrain
