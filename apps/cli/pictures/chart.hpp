/// A plot as inline SVG. Its look comes from the classes in the page's style sheet.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace tailtrain::cli {

struct Axis {
  double lower = 0;
  double upper = 1;
  std::string title;
  bool logarithmic = false;
  /// The finest spacing of ticks, such as 1 for a count.
  double finest = 0;

  /// 0 at `lower`, 1 at `upper`.
  [[nodiscard]] double share(double value) const;
};

struct Point {
  double x = 0;
  double y = 0;
};

class Chart {
 public:
  Chart(Axis x, Axis y);

  /// Clipped to the frame. `style` is a class.
  void line(const std::vector<Point>& points, std::string_view style);
  /// The same, filled down to the axis.
  void area(std::vector<Point> points, std::string_view style);
  /// `tip` shows under the pointer.
  void bar(double from, double to, double height, std::string_view tip);
  void dot(Point at, std::string_view style, std::string_view tip);

  enum class Side { left, right };
  /// Beside a point, on the other side if there is no room, and left out if it would cover an earlier label.
  void label(Point at, Side side, std::string_view text, std::string_view style);
  /// An entry of the legend above the frame.
  void key(std::string_view style, std::string_view text);

  [[nodiscard]] std::string svg(std::string_view id, std::string_view description) const;

 private:
  struct Box {
    double left, right, middle;
  };
  [[nodiscard]] Point pixels(Point at) const;
  [[nodiscard]] std::string frame() const;

  Axis x_, y_;
  std::string clipped_, on_top_;
  std::vector<Box> labels_;
  double legend_width_ = 0;
};

}  // namespace tailtrain::cli
