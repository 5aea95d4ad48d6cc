/// `where`: the rows of a table that are read.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "model/read/headers.hpp"

namespace tailtrain::reading {

class RowFilter {
 public:
  /// It keeps every row.
  RowFilter() = default;
  /// That of the job's options. Refuses a column that is not there.
  RowFilter(const Headers& headers, const Job& job);

  [[nodiscard]] bool keeps_all() const { return conditions_.empty(); }
  [[nodiscard]] bool reads(std::size_t column) const;
  /// The number of values that it looks for, in all columns.
  [[nodiscard]] std::size_t size() const;
  /// `hits`, if not empty, counts the rows that have each of those values.
  [[nodiscard]] bool keeps(const Row& row, char decimal, std::span<std::size_t> hits = {}) const;

  /// The first `most` different cells of a column, in the rows that are kept.
  [[nodiscard]] std::vector<std::string> values_in(const Grid& grid, std::size_t column, std::size_t most,
                                                   const Job& job) const;

  /// Notes the rows that were kept and left out, and warns of a value that no row has.
  void report(std::size_t kept, std::size_t left_out, std::span<const std::size_t> hits, const Grid& grid,
              const Job& job) const;
  /// Says which values there are, in the first column that leaves no row.
  [[noreturn]] void refuse_empty(const Grid& grid, const Job& job) const;

 private:
  struct Condition {
    std::size_t column = 0;
    std::vector<std::string> texts = {};
    /// For each text; NaN where it is no number.
    std::vector<double> numbers = {};
  };

  [[nodiscard]] std::string in_words(const Grid& grid) const;

  std::vector<Condition> conditions_;
};

/// "the values 1, 2", for at most one more than a message lists.
std::string list_values(std::vector<std::string> values);

}  // namespace tailtrain::reading
