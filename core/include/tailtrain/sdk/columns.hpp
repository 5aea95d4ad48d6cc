/// For a law whose tables may have millions of rows.
#pragma once

#include <tailtrain/abi/columns.h>

#include <tailtrain/sdk/distribution.hpp>

namespace tailtrain {

/// Says that each row's X is a number of events. The host then reads their moments and atoms off one column.
struct Events {
  enum class Form : std::int32_t {
    /// 1 with the probability `mean`, and else 0.
    trials = TT_TRIALS,
    poisson_counts = TT_POISSON_COUNTS
  };

  Form form = Form::trials;
  /// One for all rows, or one for each.
  std::span<const double> means;
  /// As in `Facts`, for any row. There is no bias.
  double noise = Facts().noise, cost = Facts().cost;
  /// In `Block::cgf` a row costs nothing while |z weight| is under this, as where one series serves them all.
  double series_reach = 0;
};

/// A `Block` that is made of columns, with no object for each row. To offer one, T declares
///   static std::unique_ptr<ColumnBlock> from_columns(const Arguments& arguments, std::span<const double> weights,
///                                                    std::span<const double> counts);
/// It is not called where a law is nested, and may return null to have the rows made one by one. The spans and
/// `Arguments::column` outlive the block. T is then constructed anew for each question about one row, so that must be
/// cheap, and must not refuse the row.
class ColumnBlock : public Block {
 public:
  [[nodiscard]] virtual std::optional<Events> events() const { return {}; }
};

}  // namespace tailtrain
