/// Finding a column by what its header means.
#pragma once

#include <compare>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "model/read/grid.hpp"
#include "model/read/units.hpp"

namespace tailtrain::reading {

/// The headers that stand for a role, such as "pd", "name" or "event rate", best first. Any other has only itself.
std::vector<std::string> synonyms(std::string_view role);

/// Counts the cells that are one of `roles` or a synonym.
HeaderScore header_score(const std::vector<std::string>& roles);

class Headers {
 public:
  Headers(const Grid& grid, const Job& job);

  /// How near a header is to a name, best first. "PD (lifetime)" says more than PD, and so may be something else.
  enum class Fit : std::uint8_t { as_typed, but_for_punctuation, but_for_unit, says_more };

  struct Candidate {
    /// That of a header such as "Stressed PD", which comes after all others.
    static constexpr std::size_t qualified_grade = SIZE_MAX;
    /// The least is the best.
    struct Rank {
      bool is_share_of_amount;
      /// 0 for the quantity's own names, and more for those that stand in for it.
      std::size_t grade;
      bool says_more;
      std::size_t synonym;
      Fit fit;
      auto operator<=>(const Rank&) const = default;
    } rank;
    std::size_t column;
    auto operator<=>(const Candidate&) const = default;
  };

  /// The columns that fit a name best.
  [[nodiscard]] std::vector<std::size_t> matches(std::string_view name) const;
  /// Every column that could hold a role, best first.
  [[nodiscard]] std::vector<Candidate> candidates(std::string_view role) const;
  /// The best of those. Both refuse a tie.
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

  /// From the header, as in "PD (%)", or from a row of units.
  [[nodiscard]] const Unit& unit(std::size_t column) const { return parsed_[column].unit; }
  [[nodiscard]] const std::string& operator[](std::size_t column) const { return typed_[column]; }
  [[nodiscard]] std::size_t size() const { return typed_.size(); }
  /// Those that are not empty.
  [[nodiscard]] std::vector<std::string> named() const;
  [[nodiscard]] const std::string& place() const { return place_; }

  /// The keys of a header and of its `HeaderParts`.
  struct Parsed {
    std::string key, name, head, last_word;
    Unit unit;
  };

 private:
  [[nodiscard]] std::optional<Fit> fit(std::size_t column, std::string_view name, std::string_view key) const;
  [[noreturn]] void refuse_tie(std::size_t first, std::size_t second, std::string_view name) const;

  std::vector<std::string> typed_;
  bool is_numbered_;
  std::vector<Parsed> parsed_;
  std::string place_;
};

}  // namespace tailtrain::reading
