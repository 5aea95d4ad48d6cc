/// The report's plots, each as a `<section>` with its heading and caption.
#pragma once

#include <string>

#include "curve/curve.hpp"
#include "outcome.hpp"

namespace tailtrain::cli {

std::string density_figure(const Curve& curve, const Outcome& outcome);
std::string exceedance_figure(const Curve& curve, const Outcome& outcome);
std::string ranks_figure(const Summary& summary);

/// `body` is HTML; `heading` and `caption` are text.
std::string html_section(std::string_view heading, std::string_view body, std::string_view caption = "");

}  // namespace tailtrain::cli
