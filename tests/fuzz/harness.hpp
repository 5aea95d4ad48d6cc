/// What the fuzz targets share. scripts/fuzz builds and runs them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <tailtrain/error.hpp>

#include "model/read/dependence.hpp"
#include "model/read/table.hpp"
#include "model/read/text.hpp"
#include "model/read/unpack.hpp"

namespace tailtrain::reading {

inline void expect(bool holds) {
  if (!holds) std::abort();
}

/// Valid UTF-8 with no control character but line ends.
inline void expect_printable(std::string_view message) {
  for (const std::string& line : split(message, "\n")) expect(printable(line) == line);
}

inline void expect_whole(const Components& table) {
  const auto fits = [&](const auto& column) { expect(column.size() <= 1 || column.size() == table.rows); };
  expect(table.rows > 0 && table.lines.size() == table.rows && std::ranges::count(table.lines, 0) == 0);
  fits(table.weight);
  fits(table.count);
  fits(table.names);
  fits(table.correlation);
  for (const auto& sector : table.sectors) fits(sector.second);
  for (const auto& label : table.labels) fits(label.second);
  for (const double count : table.count) expect(!std::isnan(count));
}

/// A reader must give a whole model or a refusal, and say nothing that could act on a terminal.
inline int fuzz(const std::function<void(Job&)>& read) {
  static const Registry registry;
  expect(!registry.plugins().empty());
  Model model;
  StatedDependence dependence;
  Job job{"input", {}, registry, model, dependence};
  job.options.threads = 1;
  job.options.max_memory = std::size_t{64} << 20U;
  try {
    read(job);
    expect(!model.components.empty());
    for (const Components& table : model.components) expect_whole(table);
  } catch (const Error& error) {
    expect(error.fault() == Fault::bad_input || error.fault() == Fault::over_limit);
    expect_printable(error.what());
  }
  for (const std::string& note : model.notes) expect_printable(note);
  for (const std::string& warning : model.warnings) expect_printable(warning);
  return 0;
}

inline int fuzz_table(std::string_view bytes) {
  return fuzz([&](Job& job) {
    const TableRequest request;
    add_table(open_grid(unpacked(Bytes(job, bytes), job), table_search(request, job), job), request, job);
  });
}

inline std::string_view as_text(const std::uint8_t* data, std::size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

}  // namespace tailtrain::reading
