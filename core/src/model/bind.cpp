#include "model/bind.hpp"

#include <fmt/format.h>

#include <tailtrain/dependence.hpp>
#include <unordered_map>

#include "base/blocks.hpp"
#include "base/lanes.hpp"
#include "model/heuristics.hpp"
#include "plugin/arguments.hpp"
#include "plugin/invoke.hpp"
#include "plugin/nested.hpp"
#include "plugin/row_errors.hpp"
#include "plugin/screening/screening.hpp"

namespace tailtrain {
namespace {

/// The nested laws that are bound already, by all that describes them. Tables that name the same one share it.
using KnownLaws = std::unordered_map<std::string, std::shared_ptr<const Batch>>;

// NOLINTNEXTLINE(misc-no-recursion): no deeper than `max_nesting`.
bool describe(const Spec& spec, int depth, std::string& out) {
  const auto append = [&](const auto& items) {
    out += fmt::format("{}:", items.size());
    out.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(*items.data()));
  };
  append(spec.name);
  for (const auto& [name, argument] : spec.parameters) {
    append(name), append(argument.numbers), append(argument.text);
    for (const Spec& inner : argument.nested) {
      out += '(';
      if (depth >= max_nesting || !describe(inner, depth + 1, out)) return false;
      out += ')';
    }
  }
  return true;
}

struct Binding {
  const Context& context;
  NestedSolver solver;
  Screener& screener;
  KnownLaws& known;
  /// How many nested laws belong to single rows, in the whole model so far.
  double& laws_of_rows;
  /// Keeps the columns alive.
  std::shared_ptr<const void> owner = {};
  NestedUse use = NestedUse::in_a_sum;
  /// How many distributions lie around the one at hand.
  int depth = 0;
};

/// A failure in this row of the table at hand.
struct RowError : Error {
  RowError(const Error& problem, std::uint32_t at) : Error(problem), row(at) {}
  /// The first row, if all are at fault.
  static std::uint32_t row_of(const Error& problem) {
    const auto* placed = dynamic_cast<const RowError*>(&problem);
    return placed != nullptr ? placed->row : 0;
  }

  std::uint32_t row;
};

/// A distribution with its arguments matched to the declaration.
struct PreparedTable {
  std::shared_ptr<BoundTable> bound;
  /// For each declared parameter, its column if it has a value for each row.
  std::vector<const std::vector<double>*> columns;
  std::shared_ptr<const PluginBatch> common;
  std::shared_ptr<const void> owner = {};
  /// What its batches call the first row.
  std::uint32_t first_row = 0;
};

PreparedTable prepare_table(const Plugin& plugin, const Spec& spec, std::size_t rows, std::uint32_t table,
                            const Binding& binding);

Sum bind_each_row(const PreparedTable& prepared, std::size_t rows, const Context& context);

/// One row, of weight and count 1, of a table whose rows all have the same law.
std::shared_ptr<const PluginBatch> single_law(const PreparedTable& prepared) {
  if (prepared.common) return prepared.common;
  auto batch = std::make_shared<const PluginBatch>(prepared.bound, PluginBatch::Layout{});
  batch->create();
  return batch;
}

/// Whether a number in it, at any depth, is given for each row.
// NOLINTNEXTLINE(misc-no-recursion): no deeper than `max_nesting`.
bool has_columns(const Spec& spec, const Registry& registry, int depth) {
  const Plugin* plugin = look_up_plugin(registry, Kind::distribution, spec.name);
  if (plugin == nullptr || depth > max_nesting) return false;
  for (const auto& [name, argument] : spec.parameters) {
    const tt_parameter* declared = plugin->parameter(name);
    if (declared != nullptr && is_scalar(*declared) && argument.numbers.size() > 1) return true;
    for (const Spec& inner : argument.nested) {
      if (has_columns(inner, registry, depth + 1)) return true;
    }
  }
  return false;
}

/// The one law that all rows have, or else each row's.
Sum bind_nested(const Spec& inner, std::size_t rows, Binding binding) {
  const Registry& registry = binding.context.registry();
  binding.use = NestedUse::in_a_sum;
  ++binding.depth;
  const bool varies = rows > 1 && has_columns(inner, registry, binding.depth);
  std::string description;
  const bool described = !varies && describe(inner, binding.depth, description);
  if (described && binding.known.contains(description)) return {binding.known[description]};
  if (varies) {
    binding.laws_of_rows += static_cast<double>(rows);
    binding.context.require_memory(binding.laws_of_rows * heuristics::bytes_a_nested_row,
                                   fmt::format("A table of {} rows with nested laws", rows));
  }
  const Plugin& plugin = require_plugin(registry, Kind::distribution, inner.name);
  const PreparedTable prepared = prepare_table(plugin, inner, varies ? rows : 1, 0, binding);
  prepared.bound->by_row = varies;
  Sum laws = varies ? bind_each_row(prepared, rows, binding.context) : Sum{single_law(prepared)};
  count_moment_errors(*prepared.bound, laws);
  binding.screener.screen(*prepared.bound, laws);
  if (described) binding.known[description] = laws[0];
  return laws;
}

void add_nested(const Spec& inner, std::size_t rows, BoundTable& bound, std::size_t argument, const Binding& binding) {
  if (binding.depth >= max_nesting) {
    refuse_input("distributions nest more than {} deep, which is the limit.", max_nesting);
  }
  try {
    auto laws = std::make_shared<const NestedLaws>(bind_nested(inner, rows, binding), binding.solver, binding.use,
                                                   binding.context);
    bound.by_row = bound.by_row || laws->vary();
    bound.arguments[argument].nested.push_back(std::move(laws));
  } catch (const Error& problem) {
    if (problem.fault() == Fault::cancelled) throw;
    const Error within(problem.fault(),
                       fmt::format("in '{}': {}", bound.plugin.parameters[argument].name, problem.what()));
    throw RowError(within, RowError::row_of(problem));
  }
}

PreparedTable prepare_table(const Plugin& plugin, const Spec& spec, std::size_t rows, std::uint32_t table,
                            const Binding& binding) {
  std::vector<Argument> defaults;
  const std::vector<const Argument*> given = match_arguments(plugin, spec, rows, defaults);
  auto bound = std::make_shared<BoundTable>(BoundTable{plugin, table, std::vector<BoundTable::Shared>(given.size())});
  PreparedTable prepared{bound, std::vector<const std::vector<double>*>(given.size()), nullptr, binding.owner};
  bool varies = false;
  bool dear = false;
  for (std::size_t i = 0; i < given.size(); ++i) {
    if (is_scalar(plugin.parameters[i]) && given[i]->numbers.size() > 1) {
      prepared.columns[i] = &given[i]->numbers;
      varies = true;
      continue;
    }
    bound->arguments[i] = {given[i]->numbers, given[i]->text};
    for (const Spec& inner : given[i]->nested) add_nested(inner, rows, *bound, i, binding);
    dear = dear || given[i]->numbers.size() > 1 || !given[i]->nested.empty();
  }
  if (dear && !varies && !bound->by_row) prepared.common = single_law(prepared);
  return prepared;
}

void require_column_sizes(const Components& table) {
  const auto require = [&](std::string_view name, std::size_t size) { require_column_size(name, size, table.rows); };
  if (table.rows > std::numeric_limits<std::uint32_t>::max()) {
    refuse_input("{} rows are more than a table can hold, which is 2^32 - 1.", table.rows);
  }
  require("weight", table.weight.size());
  require("count", table.count.size());
  require("name", table.names.size());
  require("correlation", table.correlation.size());
  for (const auto& [name, column] : table.sectors) require(name, column.size());
  for (const auto& [name, column] : table.labels) require(name, column.size());
}

double column_value(const std::vector<double>& column, std::size_t row) {
  return column.empty() ? 1 : column[column.size() == 1 ? 0 : row];
}

/// Some rows of a table: those listed, or else `size` from `first` on.
struct RowChoice {
  std::uint32_t first = 0;
  std::size_t size = 0;
  std::vector<std::uint32_t> listed = {};

  static RowChoice of(std::vector<std::uint32_t> rows) {
    return {rows.empty() ? 0 : rows.front(), rows.size(), std::move(rows)};
  }
};

PluginBatch::Column cut_column(const std::vector<double>& column, const RowChoice& rows,
                               const PreparedTable& prepared) {
  if (column.empty() || (column.size() == 1 && column[0] == 1)) return PluginBatch::ones(rows.size);
  if (column.size() == 1) return PluginBatch::column_of(std::vector(rows.size, column[0]));
  if (rows.listed.empty()) return {prepared.owner, &column[rows.first]};
  std::vector<double> values(rows.size);
  for (std::size_t i = 0; i < rows.size; ++i) values[i] = column[rows.listed[i]];
  return PluginBatch::column_of(std::move(values));
}

/// Whether a run of a column keeps its rule, and if `nonzero` holds no 0.
TAILTRAIN_VECTORISED bool is_plain_run(const std::vector<double>& column, const RowChoice& rows,
                                       const tt_parameter& declared, bool nonzero) {
  const std::span<const double> run = column.size() > 1 ? std::span(column).subspan(rows.first, rows.size) : column;
  const auto is_plain = [&](double value) { return allows(declared, value) && !(nonzero && value == 0); };
  if (declared.type == TT_INTEGER) return std::ranges::all_of(run, is_plain);
  const auto [lowest, highest] = closed_bounds(declared);
  const double banned = nonzero ? 0 : unknown;
  const std::size_t whole = run.size() / lane_count * lane_count;
  Lanes faults{};
  for (std::size_t i = 0; i < whole; i += lane_count) {
    const Lanes value = *reinterpret_cast<const Lanes*>(&run[i]);
    faults = value >= lowest && value <= highest && value != banned ? faults : Lanes{} + 1;
  }
  return faults[0] + faults[1] + faults[2] + faults[3] == 0 && std::ranges::all_of(run.subspan(whole), is_plain);
}

/// Up to `Batch::max_rows` rows of a table: a unit of parallel work.
struct Slice {
  /// The first row. After a failure, the row at fault.
  Origin at;
  std::shared_ptr<const Batch> batch = {};
  std::optional<Error> failure = {};
};

std::shared_ptr<const Batch> create_rows(const Components& table, const PreparedTable& prepared, RowChoice rows,
                                         bool weighted, Origin& at) {
  if (rows.size == 0) return nullptr;
  PluginBatch::Layout layout{rows.size};
  if (weighted) layout.weights = cut_column(table.weight, rows, prepared);
  if (weighted) layout.counts = cut_column(table.count, rows, prepared);
  for (const auto* column : prepared.columns)
    layout.arguments.push_back(column != nullptr ? cut_column(*column, rows, prepared) : nullptr);
  layout.common = prepared.common;
  at.row = rows.first;
  layout.first_origin = prepared.first_row + rows.first;
  if (!rows.listed.empty() && rows.listed.back() - rows.first >= rows.size)
    layout.origins = std::make_shared<const std::vector<std::uint32_t>>(std::move(rows.listed));
  auto batch = std::make_shared<const PluginBatch>(prepared.bound, std::move(layout));
  try {
    batch->create();
  } catch (const PluginError& problem) {
    const auto row = static_cast<std::size_t>(problem.row());
    if (row < batch->rows()) at.row = batch->origin(row).row - prepared.first_row;
    throw;
  }
  return batch;
}

void bind_slice(const Components& table, const PreparedTable& prepared, Slice& slice) {
  const std::size_t end = std::min(table.rows, slice.at.row + Batch::max_rows);
  const RowChoice all{slice.at.row, end - slice.at.row};
  bool is_plain =
      is_plain_run(table.weight, all, weight_parameter, true) && is_plain_run(table.count, all, count_parameter, true);
  for (std::size_t i = 0; i < prepared.columns.size() && is_plain; ++i) {
    if (prepared.columns[i] != nullptr)
      is_plain = is_plain_run(*prepared.columns[i], all, prepared.bound->plugin.parameters[i], false);
  }
  if (is_plain) {
    slice.batch = create_rows(table, prepared, all, true, slice.at);
    return;
  }

  // Some row is at fault, or adds nothing.
  std::vector<std::uint32_t> kept;
  std::vector<std::uint32_t> idle;
  kept.reserve(end - slice.at.row);
  for (std::uint32_t& row = slice.at.row; row < end; ++row) {
    const auto check = [](const tt_parameter& declared, double value) {
      if (!allows(declared, value)) require_allowed(declared, value);
      return value;
    };
    for (std::size_t i = 0; i < prepared.columns.size(); ++i) {
      if (prepared.columns[i] != nullptr) check(prepared.bound->plugin.parameters[i], (*prepared.columns[i])[row]);
    }
    const double weight = check(weight_parameter, column_value(table.weight, row));
    const double count = check(count_parameter, column_value(table.count, row));
    (weight != 0 && count != 0 ? kept : idle).push_back(row);
  }
  slice.batch = create_rows(table, prepared, RowChoice::of(std::move(kept)), true, slice.at);
  // Only the plugin can judge a combination of parameters.
  create_rows(table, prepared, RowChoice::of(std::move(idle)), false, slice.at);
}

/// Keeps a failure in the slice, so that the first in the model is the one reported.
void try_slice(const Components& table, const PreparedTable& prepared, Slice& slice, const Context& context) {
  context.poll();
  try {
    bind_slice(table, prepared, slice);
  } catch (const Error& problem) {
    slice.failure = problem;
  }
}

Sum bind_each_row(const PreparedTable& prepared, std::size_t rows, const Context& context) {
  const Components unweighted{.distribution = {}, .rows = rows};
  std::vector<Slice> slices;
  for (std::size_t row = 0; row < rows; row += Batch::max_rows)
    slices.push_back({{0, static_cast<std::uint32_t>(row)}});
  in_blocks(slices.size(), 1,
            [&](std::size_t index, std::size_t /*end*/) { try_slice(unweighted, prepared, slices[index], context); });
  Sum laws;
  for (Slice& slice : slices) {
    if (slice.failure) throw RowError(*slice.failure, slice.at.row);
    laws.push_back(std::move(slice.batch));
  }
  return laws;
}

[[noreturn]] void raise_at(const Model& model, Origin origin, const Error& problem) {
  if (problem.fault() == Fault::cancelled) throw Error(problem);
  throw Error(problem.fault(), fmt::format("{}: {}", component_place(model, origin), problem.what()));
}

/// Such as "component 2, row 5": the place of a row that no file holds.
std::string place_by_number(const Model& model, Origin origin) {
  if (model.components[origin.table].rows <= 1) return fmt::format("component {}", origin.table + 1);
  if (std::ranges::count_if(model.components, std::not_fn(is_dependence_terms)) == 1)
    return fmt::format("row {}", origin.row + 1);
  return fmt::format("component {}, row {}", origin.table + 1, origin.row + 1);
}

/// `first` is given where the model's tables are a part of a larger one.
Sum bind_tables(const std::shared_ptr<const Model>& shared, std::optional<Origin> first, NestedSolver solver,
                Context& context) {
  const Model& model = *shared;
  double rows = 0;
  for (const Components& table : model.components) rows += static_cast<double>(table.rows);
  // A small model is never the cause of a shortage, and the engine that is will say so.
  if (rows > Batch::max_rows)
    context.require_memory(rows * heuristics::least_bytes_a_bound_row, fmt::format("A model of {} rows", rows));

  const auto once = [](const Components& table) {
    return std::ranges::all_of(table.count, [](double count) { return count == 1; });
  };
  const bool by_formulas = !first && rows == 1 && context.options().engine == "auto";
  const NestedUse use =
      by_formulas && std::ranges::all_of(model.components, once) ? NestedUse::passed_on : NestedUse::in_a_sum;
  Screener screener(context.options().engine == "auto" && model.dependence.kind == Dependence::Kind::independent);
  KnownLaws known;
  double laws_of_rows = 0;
  std::vector<PreparedTable> tables;
  std::vector<Slice> slices;
  for (const Components& table : model.components) {
    const auto index = static_cast<std::uint32_t>(tables.size());
    try {
      context.poll();
      if (is_dependence_terms(table)) {
        tables.emplace_back();
        continue;
      }
      require_column_sizes(table);
      const Plugin& plugin = require_plugin(context.registry(), Kind::distribution, table.distribution.name);
      tables.push_back(table.rows > 0 ? prepare_table(plugin, table.distribution, table.rows,
                                                      first.value_or(Origin()).table + index,
                                                      {context, solver, screener, known, laws_of_rows, shared, use})
                                      : PreparedTable{});
      tables.back().first_row = first.value_or(Origin()).row;
    } catch (const Error& problem) {
      raise_at(model, {index, RowError::row_of(problem)}, problem);
    }
    for (std::size_t row = 0; row < table.rows; row += Batch::max_rows) {
      slices.push_back({{index, static_cast<std::uint32_t>(row)}});
    }
  }

  // Waking the workers costs more than a small model does.
  in_blocks(slices.size(), rows > Batch::max_rows ? 1 : slices.size(), [&](std::size_t begin, std::size_t end) {
    for (Slice& slice : std::span(slices).subspan(begin, end - begin))
      try_slice(model.components[slice.at.table], tables[slice.at.table], slice, context);
  });

  Sum sum;
  for (auto slice = slices.begin(); slice != slices.end();) {
    const std::uint32_t table = slice->at.table;
    const std::size_t start = sum.size();
    for (; slice != slices.end() && slice->at.table == table; ++slice) {
      if (slice->failure) raise_at(model, slice->at, *slice->failure);
      if (slice->batch) sum.push_back(std::move(slice->batch));
    }
    context.poll();
    count_moment_errors(*tables[table].bound, std::span(sum).subspan(start));
    screener.screen(*tables[table].bound, std::span(sum).subspan(start));
  }
  for (const std::string& warning : screener.warnings()) context.warn(warning);
  return sum;
}

}  // namespace

Sum bind_model(const std::shared_ptr<const Model>& model, NestedSolver solver, Context& context) {
  return bind_tables(model, {}, solver, context);
}

Sum bind_table(const std::shared_ptr<const Model>& lone, Origin first, NestedSolver solver, Context& context) {
  return bind_tables(lone, first, solver, context);
}

std::shared_ptr<const Batch> bind_one(const Plugin& plugin, const Spec& spec, NestedSolver solver,
                                      const Context& context) {
  Screener screener;
  KnownLaws known;
  double laws_of_rows = 0;
  return single_law(prepare_table(plugin, spec, 1, 0, {context, solver, screener, known, laws_of_rows}));
}

std::string component_name(const Model& model, Origin origin) {
  const Components& table = model.components[origin.table];
  const std::size_t named = table.names.size() == 1 ? 0 : origin.row;
  if (named < table.names.size() && !table.names[named].empty()) return table.names[named];
  if (table.file.empty() || origin.row >= table.lines.size()) return place_by_number(model, origin);
  return fmt::format("{}:{}", std::string_view(table.file).substr(table.file.rfind('/') + 1), table.lines[origin.row]);
}

std::string component_place(const Model& model, Origin origin) {
  const Components& table = model.components[origin.table];
  if (table.file.empty()) return place_by_number(model, origin);
  if (origin.row >= table.lines.size()) return fmt::format("{}: {}", table.file, place_by_number(model, origin));
  return fmt::format("{}:{}", table.file, table.lines[origin.row]);
}

}  // namespace tailtrain
