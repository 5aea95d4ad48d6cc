#include "pictures/report.hpp"

#include <fmt/format.h>

#include <tailtrain/dependence.hpp>
#include <tailtrain/total.hpp>

#include "pictures/figures.hpp"
#include "text/numbers.hpp"

namespace tailtrain::cli {
namespace {

constexpr std::string_view style_sheet = R"(
:root { --ink: #1c2430; --soft: #5b6675; --rule: #e2e6ec; --sum: #1f62b4; --var: #c2410c; --es: #7a2d9c; }
body { font: 14px/1.45 system-ui, sans-serif; color: var(--ink); background: #fff; max-width: 1080px;
  margin: 24px auto; padding: 0 20px; overflow-wrap: anywhere; }
h1 { font-size: 22px; margin: 0; }
h2 { font-size: 15px; margin: 18px 0 6px; }
header p, .caption, footer, th { color: var(--soft); }
p, ul { margin: 4px 0; }
ul { padding-left: 20px; }
.caption, footer { font-size: 12.5px; }
footer { margin-top: 24px; }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 0 32px; }
section { min-width: 0; break-inside: avoid; }
.wide { grid-column: 1 / -1; }
aside { background: #fff6e5; border-left: 4px solid #e08a00; margin-top: 14px; padding: 6px 12px; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 2px 10px 2px 0; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { font-weight: 500; }
th.r { white-space: normal; }
th, td:first-child { overflow-wrap: break-word; }
.r { text-align: right; white-space: nowrap; }
.shares td:first-child { overflow-wrap: anywhere; max-width: 200px; }
svg { display: block; width: 100%; }
svg text { font-size: 12px; fill: var(--soft); }
svg path, svg polyline { fill: none; }
.shares svg { width: 110px; height: 19px; }
svg .grid { stroke: var(--rule); }
svg .axis { stroke: var(--soft); }
svg .sum { stroke: var(--sum); stroke-width: 2; stroke-linejoin: round; }
svg .event { stroke: var(--var); stroke-width: 2; stroke-linejoin: round; }
svg polyline.event, svg path.event { stroke-dasharray: 7 3; }
svg circle.sum { fill: var(--sum); stroke: none; }
svg circle.event { fill: none; stroke-width: 1.5; }
svg .shade { fill: var(--sum); opacity: .12; }
svg .bar { fill: var(--sum); opacity: .8; }
svg .negative { fill: var(--var); }
svg .normal { stroke: #7d8794; stroke-width: 1.5; stroke-dasharray: 5 4; }
svg .link { stroke: var(--soft); }
svg polyline.atom { stroke: var(--ink); stroke-width: 1.5; }
svg circle.atom, svg text.atom { fill: var(--ink); }
svg .var { fill: var(--var); }
svg text.es { fill: var(--es); }
svg circle.es { fill: none; stroke: var(--es); stroke-width: 2; }
svg .label { stroke: #fff; stroke-width: 3; paint-order: stroke; }
)";

/// What a reader can take in; the rest is in the table and the JSON.
constexpr std::size_t most_rows = 40;
constexpr std::size_t most_shares = 12;

/// `alignment` is as for `tabulate`. A first row of headers is optional.
std::string html_table(const std::vector<TextRow>& rows, std::string_view alignment, bool headed) {
  std::vector<bool> used(alignment.size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) used[i] = used[i] || !row[i].empty();
  }
  std::string html = "<table>\n";
  for (std::size_t r = 0; r < std::min(rows.size(), most_rows + 1); ++r) {
    html += "<tr>";
    for (std::size_t i = 0; i < rows[r].size(); ++i) {
      if (!used[i]) continue;
      html += fmt::format("<{0}{1}>{2}</{0}>", (headed ? r : i) == 0 ? "th" : "td",
                          alignment[i] == 'r' ? " class=\"r\"" : "", for_html(rows[r][i]));
    }
    html += "</tr>\n";
  }
  html += "</table>";
  if (rows.size() <= most_rows + 1) return html;
  return fmt::format("{}<p class=\"caption\">And {}.</p>", html, show_count(rows.size() - most_rows - 1, "more row"));
}

std::string html_list(const std::vector<std::string>& items) {
  std::string html;
  for (const auto& item : items) html += fmt::format("<li>{}</li>\n", for_html(item));
  return html.empty() ? html : fmt::format("<ul>\n{}</ul>\n", html);
}

std::string show_column(const std::vector<double>& values) {
  if (values.empty()) return "1";
  const auto [least, most] = std::ranges::minmax(values);
  if (least == most) return show_number(least, 6);
  return fmt::format("{} to {}", show_number(least, 4), show_number(most, 4));
}

std::string show_spec(const Spec& spec) {
  std::string parameters;
  for (const auto& [name, argument] : spec.parameters) {
    std::string value = argument.numbers.empty() ? argument.text : show_column(argument.numbers);
    for (const Spec& nested : argument.nested) value += (value.empty() ? "" : " | ") + show_spec(nested);
    if (!value.empty()) parameters += fmt::format("{}{} = {}", parameters.empty() ? "" : ", ", name, value);
  }
  return fmt::format("{}({})", spec.name, parameters);
}

std::string model_section(const Outcome& outcome, const Model& model) {
  std::vector<TextRow> rows{{"rows", "distribution", "weight", "count"}};
  for (const auto& block : model.components) {
    if (is_total(block) || is_dependence_terms(block)) continue;
    rows.push_back({show_point(static_cast<double>(block.rows)), show_spec(block.distribution),
                    show_column(block.weight), show_column(block.count)});
  }
  if (const Spec* total = find_total(model)) rows.push_back({"total", show_spec(*total), "", ""});
  return html_section("The model as it was read", html_table(rows, "llrr", true) + html_list(outcome.notes));
}

/// Rows for single components are left to their own section.
std::string measures_section(const Outcome& outcome) {
  Outcome whole_sum = outcome;
  const auto drop_components = [](Figures& figures) {
    for (auto& measured : figures.measured)
      std::erase_if(measured.answers, [](const Answer& answer) { return !answer.component.empty(); });
  };
  drop_components(whole_sum);
  for (SideFigures& side : whole_sum.sides) drop_components(side.figures);
  const auto [rows, alignment] = result_table(whole_sum);
  const std::string section =
      html_section("Measures", html_table(rows, alignment, true), "The true value lies within the error.");
  return outcome.sides.empty() ? section : fmt::format("<div class=\"wide\">{}</div>\n", section);
}

/// Whose loss the pictures show, where that may be in doubt.
std::string party_shown(const Outcome& outcome, const Model& model) {
  if (outcome.sides.empty()) return find_total(model) == nullptr ? "" : ", under a treaty on the total";
  const auto written = std::ranges::find_if(outcome.sides, &SideFigures::as_written);
  return "; the pictures show " +
         (written == outcome.sides.end() ? "the model as written" : "the side " + written->name);
}

std::string return_periods_section(const Outcome& outcome) {
  const auto [rows, alignment] = return_period_table(outcome);
  if (rows.empty()) return "";
  return html_section(
      "Return periods", html_table(rows, alignment, true),
      fmt::format("The average annual loss is {}.", show_estimate(outcome.mean, outcome.tolerance).value));
}

std::string capital_sections(const Outcome& outcome) {
  std::string html;
  for (const auto& [title, table, caption] : capital_tables(outcome)) {
    const std::string section = html_section(title, html_table(table.rows, table.alignment, true), caption);
    html += html.empty() ? section : fmt::format("<div class=\"wide\">{}</div>\n", section);
  }
  return html;
}

std::string shares_section(const Shares& shares, double tolerance) {
  if (shares.answers.empty()) return html_section("Largest contributions", "", shares.why_none);
  std::vector<Answer> largest(std::min(most_shares, shares.answers.size()));
  const auto size = [](const Answer& answer) { return std::abs(answer.value); };
  std::ranges::partial_sort_copy(shares.answers, largest, std::greater{}, size, size);
  double total = 0;
  for (const Answer& answer : shares.answers) total += answer.value;

  std::string html = R"(<table class="shares"><tr><th>component</th><th></th><th class="r">share</th>)"
                     R"(<th class="r">value</th><th class="r">error</th></tr>)";
  for (const Answer& answer : largest) {
    const auto [value, error] = show_estimate({answer.value, answer.error}, std::max(tolerance, 1e-3));
    const double length = size(answer) / size(largest.front());
    html += fmt::format(R"(<tr><td>{}</td><td><svg><rect class="bar{}" y="4" width="{:.1f}%" height="12"/></svg></td>)"
                        R"(<td class="r">{}</td><td class="r">{}</td><td class="r">{}</td></tr>)"
                        "\n",
                        for_html(answer.component), answer.value < 0 ? " negative" : "",
                        std::isfinite(length) ? 100 * length : 0,
                        total > 0 && std::isfinite(total) ? show_percent(answer.value / total, 2) : "", value, error);
  }
  const bool cut = largest.size() < shares.answers.size();
  return html_section(
      fmt::format("Largest contributions to ES {}", show_percent(largest.front().at)), html + "</table>",
      cut ? fmt::format("The largest {} of {}.", largest.size(), show_point(static_cast<double>(shares.answers.size())))
          : "");
}

}  // namespace

std::string as_html(const Outcome& outcome, const Model& model, const Curve& curve, const Shares& shares,
                    const std::string& period_figure) {
  const std::string warnings = outcome.summary.warnings.empty() ? ""
                                                                : fmt::format("<aside><b>Warnings</b>\n{}</aside>\n",
                                                                              html_list(outcome.summary.warnings));
  const std::string method = html_section("Method", html_table(method_rows(outcome), "ll", false));
  return fmt::format(R"(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{0}</title>
<style>{1}</style>
</head>
<body>
<header><h1>{0}</h1><p>{2}, {3}</p></header>
{4}<main>
{13}{14}{5}{6}{7}{8}<div>
{9}{10}</div>
{11}</main>
<footer>tailtrain {12}</footer>
</body>
</html>
)",
                     for_html(outcome.source), style_sheet, show_count(outcome.components, "component"),
                     for_html(outcome.dependence + party_shown(outcome, model)), warnings,
                     density_figure(curve, outcome), exceedance_figure(curve, outcome),
                     measures_section(outcome) + capital_sections(outcome), shares_section(shares, outcome.tolerance),
                     model_section(outcome, model), method, ranks_figure(outcome.summary), version(), period_figure,
                     return_periods_section(outcome));
}

}  // namespace tailtrain::cli
