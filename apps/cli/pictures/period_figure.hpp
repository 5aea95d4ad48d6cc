/// A cat modeller's exceedance curves: loss against return period.
#pragma once

#include <string>

#include "return_periods.hpp"

namespace tailtrain::cli {

/// A `<section>` with the curves of the year's total and of its largest event; empty if the table is.
std::string return_period_figure(Solution& solution, const ReturnPeriods& table);

}  // namespace tailtrain::cli
