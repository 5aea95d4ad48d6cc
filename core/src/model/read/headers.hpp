/// Finding a column by what its header means.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "model/read/grid.hpp"

namespace tailtrain::reading {

/// The headers that stand for a role, such as "pd", "name" or "event rate", best first. Any other has only itself.
std::vector<std::string> synonyms(std::string_view role);

/// Counts the cells that are one of `roles` or a synonym.
HeaderScore header_score(const std::vector<std::string>& roles);

class Headers {
 public:
  Headers(const Grid& grid, const Job& job);

  /// The closest match: as typed, in any case, without punctuation, then without a unit. Refuses a tie.
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  [[nodiscard]] std::optional<std::size_t> find_role(std::string_view role) const;
  /// With nothing after it: "Borrower (type)" names no borrower.
  [[nodiscard]] std::optional<std::size_t> find_whole_role(std::string_view role) const;
  [[nodiscard]] bool has_role(std::size_t column, std::string_view role) const;
  [[nodiscard]] bool has(std::string_view name) const { return !matches(name).empty(); }
  /// Refuses a header that is not there, with the nearest that are.
  [[nodiscard]] std::size_t require(std::string_view name) const;
  /// The columns of `A+B`, or the one that has that header.
  [[nodiscard]] std::vector<std::size_t> require_terms(std::string_view sum) const;

  /// The decimal shift of a unit in the header, as in "PD (%)".
  [[nodiscard]] int shift(std::size_t column) const { return parsed_[column].shift; }
  [[nodiscard]] const std::string& operator[](std::size_t column) const { return typed_[column]; }
  [[nodiscard]] std::size_t size() const { return typed_.size(); }
  /// Those that are not empty.
  [[nodiscard]] std::vector<std::string> named() const;
  [[nodiscard]] const std::string& place() const { return place_; }

  struct Parsed {
    std::string key;
    /// The key without what follows in brackets, a currency or a unit.
    std::string stem;
    int shift = 0;
  };

 private:
  [[nodiscard]] std::vector<std::size_t> matches(std::string_view name) const;

  std::vector<std::string> typed_;
  bool is_numbered_;
  std::vector<Parsed> parsed_;
  std::string place_;
};

}  // namespace tailtrain::reading
