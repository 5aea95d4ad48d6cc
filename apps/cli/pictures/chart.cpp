#include "pictures/chart.hpp"

#include <fmt/format.h>

#include "curve/extent.hpp"
#include "text/numbers.hpp"
#include "text/strings.hpp"

namespace tailtrain::cli {
namespace {

constexpr double chart_width = 520, chart_height = 330;
constexpr double frame_left = 66, frame_right = 506, frame_top = 28, frame_bottom = 286;
/// Of the 12-pixel text, on the wide side.
constexpr double letter_width = 7, line_height = 13;

struct Tick {
  double value;
  std::string text;
};

/// With enough digits to tell it from a neighbour `step` away, which for a narrow peak is many.
std::string tick_text(double value, double step) {
  if (value == 0) return "0";
  const int digits = std::clamp(static_cast<int>(std::log10(std::abs(value) / step)) + 2, 1, 15);
  const double size = std::abs(value);
  if (digits <= 5 && size >= 1e15) return fmt::format("{:.{}g}", value, digits);
  if (digits <= 5 && size < 1e15) {
    for (const auto& [unit, suffix] : {std::pair{1e12, "T"}, {1e9, "B"}, {1e6, "M"}}) {
      if (size >= unit) return show_number(value / unit, digits) + suffix;
    }
    if (size >= 1e3 && step >= 1e3) return show_number(value / 1e3, digits) + "k";
  }
  return show_number(value, digits);
}

std::vector<Tick> linear_ticks(const Axis& axis, double most) {
  const double step = std::max(round_step((axis.upper - axis.lower) / most), axis.finest);
  const double first = std::ceil(axis.lower / step);
  std::vector<Tick> ticks;
  for (int k = 0; k <= most && (first + k) * step <= axis.upper; ++k) {
    ticks.push_back({(first + k) * step, tick_text((first + k) * step, step)});
  }
  return ticks;
}

std::vector<Tick> log_ticks(const Axis& axis, double most) {
  const double decades = std::log10(axis.upper) - std::log10(axis.lower);
  const int stride = static_cast<int>(std::ceil(decades / most));
  const auto multiples = 3 * decades <= most ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0};
  std::vector<Tick> ticks;
  for (auto power = static_cast<int>(std::floor(std::log10(axis.lower))); power <= std::log10(axis.upper); ++power) {
    for (const double multiple : multiples) {
      const double value = multiple * std::pow(10.0, power);
      if (power % stride == 0 && std::abs(axis.share(value) - 0.5) < 0.501) {
        ticks.push_back({value, tick_text(value, value)});
      }
    }
  }
  return ticks;
}

std::vector<Tick> ticks_of(const Axis& axis, double most) {
  return axis.logarithmic ? log_ticks(axis, most) : linear_ticks(axis, most);
}

/// As many as fit side by side.
std::vector<Tick> horizontal_ticks(const Axis& axis) {
  for (int most = 9;; --most) {
    auto ticks = ticks_of(axis, most);
    std::size_t longest = 0;
    for (const Tick& tick : ticks) longest = std::max(longest, tick.text.size());
    const auto letters = static_cast<double>((longest + 2) * ticks.size());
    if (letters * letter_width <= frame_right - frame_left || most == 3) return ticks;
  }
}

std::string svg_text(double x, double y, std::string_view attributes, std::string_view text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" {}>{}</text>)", x, y, attributes, for_html(text));
}

}  // namespace

double Axis::share(double value) const {
  if (!logarithmic) return (value - lower) / (upper - lower);
  return value > 0 ? (std::log(value) - std::log(lower)) / (std::log(upper) - std::log(lower)) : -infinity;
}

Chart::Chart(Axis x, Axis y) : x_(std::move(x)), y_(std::move(y)) {}

Point Chart::pixels(Point at) const {
  // Far enough outside the frame to leave a line's slope as it is, and finite.
  const auto bounded = [](double share) { return share > -20 ? std::min(share, 20.0) : -20; };
  return {frame_left + bounded(x_.share(at.x)) * (frame_right - frame_left),
          frame_bottom - bounded(y_.share(at.y)) * (frame_bottom - frame_top)};
}

void Chart::line(const std::vector<Point>& points, std::string_view style) {
  clipped_ += fmt::format(R"(<polyline class="{}" points=")", style);
  for (const Point point : points) clipped_ += fmt::format("{:.1f},{:.1f} ", pixels(point).x, pixels(point).y);
  clipped_ += "\"/>\n";
}

void Chart::area(std::vector<Point> points, std::string_view style) {
  points.push_back({points.back().x, y_.lower});
  points.push_back({points.front().x, y_.lower});
  line(points, style);
}

void Chart::bar(double from, double to, double height, std::string_view tip) {
  const Point corner = pixels({from, std::min(height, y_.upper)});
  clipped_ += fmt::format(R"(<rect class="bar" x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}">)", corner.x,
                          corner.y, pixels({to, 0}).x - corner.x, std::max(0.0, frame_bottom - corner.y));
  clipped_ += fmt::format("<title>{}</title></rect>\n", for_html(tip));
}

void Chart::dot(Point at, std::string_view style, std::string_view tip) {
  on_top_ += fmt::format(R"(<circle class="{}" cx="{:.1f}" cy="{:.1f}" r="4"><title>{}</title></circle>)", style,
                         pixels(at).x, pixels(at).y, for_html(tip));
}

void Chart::label(Point at, Side side, std::string_view text, std::string_view style) {
  constexpr double gap = 9;
  const auto [x, y] = pixels(at);
  const double width = letter_width * static_cast<double>(text_width(text));
  const bool on_right = side == Side::right ? x + gap + width <= chart_width : x - gap - width < frame_left;
  const double left = on_right ? x + gap : x - gap - width;
  const Box box{left, left + width, std::max(y, frame_top + line_height / 2)};
  for (const Box& other : labels_) {
    if (box.left < other.right && other.left < box.right && std::abs(box.middle - other.middle) < line_height) return;
  }
  labels_.push_back(box);
  on_top_ += svg_text(on_right ? box.left : box.right, box.middle + 4,
                      fmt::format(R"(class="label {}" text-anchor="{}")", style, on_right ? "start" : "end"), text);
}

void Chart::key(std::string_view style, std::string_view text) {
  const double x = frame_left + legend_width_;
  on_top_ += fmt::format(R"(<path class="{}" d="M{:.1f} 12h20"/>)", style, x) + svg_text(x + 25, 16, "", text);
  legend_width_ += 40 + letter_width * static_cast<double>(text_width(text));
}

std::string Chart::frame() const {
  std::string grid;
  std::string texts;
  for (const auto& [value, text] : horizontal_ticks(x_)) {
    const double x = pixels({value, y_.lower}).x;
    const double half = letter_width * static_cast<double>(text.size()) / 2;
    grid += fmt::format("M{:.1f} {}V{}", x, frame_top, frame_bottom + 4);
    if (x + half <= chart_width)
      texts += svg_text(x, frame_bottom + 18, R"(class="tick x" text-anchor="middle")", text);
  }
  for (const auto& [value, text] : ticks_of(y_, 7)) {
    const double y = pixels({x_.lower, value}).y;
    grid += fmt::format("M{} {:.1f}H{}", frame_left - 4, y, frame_right);
    texts += svg_text(frame_left - 7, y + 4, R"(class="tick y" text-anchor="end")", text);
  }
  texts += svg_text((frame_left + frame_right) / 2, chart_height - 6, R"(text-anchor="middle")", x_.title);
  texts += svg_text(-(frame_top + frame_bottom) / 2, 12, R"~(text-anchor="middle" transform="rotate(-90)")~", y_.title);
  return fmt::format(R"(<path class="grid" d="{}"/><path class="axis" d="M{} {}V{}H{}"/>{})", grid, frame_left,
                     frame_top, frame_bottom, frame_right, texts);
}

std::string Chart::svg(std::string_view id, std::string_view description) const {
  return fmt::format(R"~(<svg id="{0}" viewBox="0 0 {1} {2}" role="img" aria-label="{3}">
<clipPath id="{0}-frame"><rect x="{4}" y="{5}" width="{6}" height="{7}"/></clipPath>
{8}
<g clip-path="url(#{0}-frame)">{9}</g>
{10}</svg>)~",
                     id, chart_width, chart_height, for_html(description), frame_left, frame_top - 1,
                     frame_right - frame_left, frame_bottom - frame_top + 1, frame(), clipped_, on_top_);
}

}  // namespace tailtrain::cli
