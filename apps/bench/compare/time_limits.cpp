/// Times the bare loops that limit a job, other than the CF kernels. With a table's path, it times the parser on that.
#include <charconv>
#include <cmath>
#include <fstream>
#include <string>
#include <vector>

#include "model/read/number.hpp"
#include "numeric/fft.hpp"
#include "timing.hpp"

namespace tailtrain {
namespace {

/// The cells are found beforehand, and those of text cost nothing. As in the reader, an exponent goes to from_chars.
void time_parser(const char* path) {
  // More numbers than a branch predictor can learn.
  std::string text(std::size_t{1} << 20U, '\0');
  std::ifstream file(path, std::ios::binary);
  text.resize(static_cast<std::size_t>(file.read(text.data(), std::ssize(text)).gcount()));
  std::vector<std::string_view> cells;
  std::vector<std::string_view> with_exponents;
  for (std::size_t first = 0, end = 0; (end = text.find_first_of(",\n", first)) != text.npos; first = end + 1) {
    if (text[first] == '-') ++first;
    if (text[first] < '0' || text[first] > '9') continue;
    const std::string_view cell(&text[first], end - first);
    (cell.find('e') == cell.npos ? cells : with_exponents).push_back(cell);
  }
  const auto parse = [&] {
    double sum = 0;
    for (const std::string_view cell : cells) sum += reading::parse_number(cell, '.').value;
    for (const std::string_view cell : with_exponents) {
      double value = 0;
      std::from_chars(cell.data(), cell.data() + cell.size(), value);
      sum += value;
    }
    return sum;
  };
  report("parse_number", text.size(), parse, 1);
}

void time_grid() {
  constexpr std::size_t bits = 11;
  constexpr std::size_t nodes = std::size_t{1} << bits;
  std::vector<Complex> data(nodes / 2 + 1, Complex(1, 2));
  report("fft_and_back", nodes * bits, [&] {
    real_fft(data);
    inverse_real_fft(data);
    return data.front();
  });

  std::vector<double> scores(nodes);
  for (std::size_t i = 0; i < nodes; ++i) scores[i] = 6 * static_cast<double>(i) / nodes - 3;
  report("erfc", nodes, [&] {
    double sum = 0;
    for (const double score : scores) sum += std::erfc(score);
    return sum;
  });
}

void time_product() {
  constexpr std::size_t size = 512;
  std::vector<Complex> products(size, 1);
  const std::vector<Complex> factors(size, std::polar(1.0, 0.1));
  report("complex_product", size, [&] {
    for (std::size_t i = 0; i < size; ++i) products[i] *= factors[i];
    return products.back();
  });
}

}  // namespace
}  // namespace tailtrain

int main(int count, char** arguments) {
  if (count > 1) {
    tailtrain::time_parser(arguments[1]);
  } else {
    tailtrain::time_grid();
    tailtrain::time_product();
  }
}
