/// A plugin is believed only as far as its own CF bears it out.
#pragma once

#include <map>
#include <set>

#include "base/context.hpp"
#include "plugin/batch.hpp"
#include "plugin/screening/screened_row.hpp"

namespace tailtrain {

/// One thing that a distribution promises.
struct Promise {
  /// As `plugins --check` words it.
  const char* rule;
  /// What the host leaves unused if it is broken; null if the host makes up for it.
  const char* capability;
  /// What was seen; empty where it is kept.
  std::string breach;
};

struct Screening {
  /// With what did not hold taken out, and the noise as measured.
  ScreenedRow screened;
  std::vector<Promise> promises;
  /// Whether the row needs more than a few roundings added to its bias.
  bool amended = false;
};

/// Tries one row of a batch. It takes about a hundred values of the CF.
Screening screen_row(const Plugin& plugin, const Batch& batch, std::size_t row);

using ScreenedRows = std::vector<std::shared_ptr<const ScreenedRow>>;

/// The batch as far as it is believed, given one screened row for each of its rows.
std::shared_ptr<const Batch> with_screened_rows(const Plugin& plugin, std::shared_ptr<const Batch> batch,
                                                ScreenedRows rows);

/// A batch of one row as it is, but marked for `finish_screening`.
std::shared_ptr<const Batch> with_screening_put_off(const Plugin& plugin, std::shared_ptr<const Batch> batch);
/// Screens the marked batches of a sum, before an answer rests on its CF. Returns whether any of its facts changed.
bool finish_screening(Sum& sum, Context& context);
/// What to tell the user of a broken promise.
std::string warning_of(const Plugin& plugin, const Promise& promise);

/// Screens the laws of one model. It tries a few rows of each plugin, and every row once one of them has failed.
class Screener {
 public:
  /// With `may_put_off`, a few single laws of each tested plugin wait for `finish_screening`. The CF of a layer costs a
  /// fit, which the engines that work on values never need.
  explicit Screener(bool may_put_off = false) : may_put_off_(may_put_off) {}

  /// Raises the table's bias, or puts batches that know better in the place of those of it that mislead.
  void screen(BoundTable& table, std::span<std::shared_ptr<const Batch>> batches);

  /// One for each capability that is left unused.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  struct Record {
    std::size_t rows_tried = 0, rows_put_off = 0;
    bool failed = false;
    /// The most that was measured in the rows tried.
    double bias = 0;
    std::set<std::string_view> warned_of = {};
  };

  void note(const Plugin& plugin, const Screening& screening);

  bool may_put_off_;
  std::map<std::string_view, Record> records_;
  std::vector<std::string> warnings_;
};

}  // namespace tailtrain
