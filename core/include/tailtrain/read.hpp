/// Models from files and from tables in memory. docs/model-files.md gives the rules.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tailtrain/dependence.hpp>
#include <tailtrain/model.hpp>
#include <tailtrain/registry.hpp>
#include <vector>

namespace tailtrain {

/// How to read. The defaults suit every ordinary file. Messages name each member by the flag beside it.
struct ReadOptions {
  /// `--distribution NAME`: for a table with no `distribution` column.
  std::string distribution = {};
  /// `--column PARAM=HEADER`: the header that holds a parameter, `weight`, `count`, `name`, `correlation`, `sector`,
  /// `sector.NAME` (a sector's weight), a nested parameter such as `severity.mu`, `borrower`, a loan tape's `pd`,
  /// `ead`, `lgd`, `undrawn`, `ccf` and `default`, or an event loss table's `rate`, `loss`, `sd` and `max-loss`. `A*B`
  /// is the product of two columns.
  std::map<std::string, std::string> columns = {};

  /// `--sheet NAME`: the sheet of a workbook. Empty takes the first that holds such a table.
  std::string sheet = {};
  /// `--encoding NAME`: "auto", or a name that iconv knows, such as "windows-1250".
  std::string encoding = "auto";
  /// `--delimiter CHAR`: "auto", "tab", "space" or one character.
  std::string delimiter = "auto";
  /// `--decimal MARK`: "auto", "point" (1,250.50) or "comma" (1.250,50).
  std::string decimal = "auto";
  /// `--percent HEADER`, repeatable: columns in which 2.5 means 2.5%.
  std::vector<std::string> percent = {};
  /// `--fraction HEADER`, repeatable: columns in which 0.5 means a half, however much they look like percentages.
  std::vector<std::string> fraction = {};

  /// Columns that must be kept in `Components::labels`, such as one that contributions are summed by.
  /// Other unused columns are kept too, unless the table is very large.
  std::vector<std::string> labels = {};

  /// `--threads N`: 0 uses every core.
  int threads = 0;
  /// `--max-memory SIZE`: a file that needs more is refused before the allocation.
  std::size_t max_memory = std::size_t{2} << 30U;
  /// Polled from any thread. Once it returns true, the reading ends with `Fault::cancelled`.
  std::function<bool()> cancelled = {};
};

/// Which rows of a table are read, and what holds for all of them. In a TOML model each [[table]] has keys for these.
struct RowOptions {
  /// `--where HEADER=VALUE`, repeatable: keeps the rows that have, in each of these columns, one of its values.
  /// Numbers are compared as numbers, and texts in any letter case.
  std::map<std::string, std::vector<std::string>> where = {};
  /// `--set PARAM=VALUE`, repeatable: one value for every row, spelt as in a cell. It is a number, a list or a text,
  /// or the name of a nested distribution: `df=1`, `severity=lognormal`, `frequency.mean=0.001`.
  std::map<std::string, std::string> set = {};
  /// False for `--no-header`: the first row holds values, and the columns are named 1, 2 and so on.
  bool header = true;
  /// `--cap-sd`: an sd that no beta with the row's mean and ends can have is lowered to fit, with a warning.
  bool cap_sd = false;
};

/// The dependence of a table. In a TOML model, each member that is set takes the place of that key of [dependence].
/// Those from `correlation` to `severity_correlation` imply gaussian-factor where no model with factors is named.
struct DependenceOptions {
  /// `--dependence NAME`: "independent" or a plugin. The name may be a call, such as "t-factor(df=4)".
  Spec model = {};
  /// `--correlation X|basel`.
  std::optional<double> correlation = {};
  bool basel = false;
  /// `--sector-correlation X|FILE`: as in `DependenceTerms`, or else a file with names in its first row and column.
  std::vector<double> sector_correlation = {};
  std::vector<std::string> sectors = {};
  std::filesystem::path sector_file = {};
  /// `--repair`.
  std::optional<bool> repair = {};
  /// `--factors A,B`: the columns of loadings.
  std::vector<std::string> factors = {};
  /// `--severity-correlation X`.
  std::optional<double> severity_correlation = {};
  /// As in `Dependence`, for a model with gamma factors.
  std::map<std::string, double> variance = {};
  /// False for `--no-borrowers`.
  std::optional<bool> borrowers = {};
};

/// Reads a TOML model, a delimited table, or an .xlsx or .ods workbook, also from a gzip file or a zip file of one.
/// The file `-` is standard input.
/// Throws `Fault::bad_input` with the file, line, column and rule, and `Fault::over_limit` past `max_memory`.
TAILTRAIN_API Model read_model(const std::filesystem::path& file, const ReadOptions& options = {},
                               const Registry& registry = Registry());
TAILTRAIN_API Model read_model(const std::filesystem::path& file, const ReadOptions& options, const Registry& registry,
                               const RowOptions& rows);
TAILTRAIN_API Model read_model(const std::filesystem::path& file, const ReadOptions& options, const Registry& registry,
                               const RowOptions& rows, const DependenceOptions& dependence);

/// Reads the bytes of such a file from memory. Messages call it `name`, and a TOML model's paths start from its folder.
TAILTRAIN_API Model read_bytes(std::string_view content, const std::filesystem::path& name,
                               const ReadOptions& options = {}, const Registry& registry = Registry(),
                               const RowOptions& rows = {}, const DependenceOptions& dependence = {});

/// One column of a table in memory: numbers, which stay the caller's, or else UTF-8 texts.
/// NaN and the empty text are empty cells.
struct TableColumn {
  std::string header;
  std::span<const double> numbers = {};
  std::vector<std::string> texts = {};
};

/// Reads columns of one length by the rules of a table in a file. Messages say `name:ROW`, from row 1.
TAILTRAIN_API Model read_table(const std::vector<TableColumn>& columns, const std::string& name,
                               const ReadOptions& options = {}, const Registry& registry = Registry());
TAILTRAIN_API Model read_table(const std::vector<TableColumn>& columns, const std::string& name,
                               const ReadOptions& options, const Registry& registry, const RowOptions& rows);
TAILTRAIN_API Model read_table(const std::vector<TableColumn>& columns, const std::string& name,
                               const ReadOptions& options, const Registry& registry, const RowOptions& rows,
                               const DependenceOptions& dependence);

/// As `set_dependence_terms`, but a model that uses none of them gets no table for them.
inline void store_dependence_terms(Model& model, DependenceTerms terms) {
  std::erase_if(model.components, is_dependence_terms);
  const bool has_terms = !terms.model.name.empty() || !terms.sector_correlation.empty() || terms.repair ||
                         !terms.factors.empty() || terms.severity_correlation != 0 || !terms.borrowers;
  if (has_terms) set_dependence_terms(model, std::move(terms));
}

/// Does to a model that is built what the options do to a TOML model's [dependence]. Its rows stay as they are.
TAILTRAIN_API void override_dependence(Model& model, const DependenceOptions& dependence,
                                       const Registry& registry = Registry());

/// The `sectors`, `sector_correlation` and `place` of a matrix in a delimited table or a workbook.
TAILTRAIN_API DependenceTerms read_sector_correlation(const std::filesystem::path& file,
                                                      const ReadOptions& options = {},
                                                      const Registry& registry = Registry());

}  // namespace tailtrain
