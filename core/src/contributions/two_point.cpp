#include "base/numbers.hpp"
#include "contributions/tail_means.hpp"
#include "law/answer_table.hpp"

namespace tailtrain {
namespace {

/// With G(s) = P(X > x - s) and r = p / q, the chance that a term takes its step d and X > x is
/// r G(d) - r^2 G(2 d) + ... The rest from term m on is r^(m - 1) p times a value between G((m - 1) d) and G(m d).
struct OddsSeries {
  Estimate sum, last;
  /// (-r)^(m - 1), for the next term m.
  double power = 1;
  Estimate closed{0, infinity};

  void take(double chance, Estimate tail) {
    const double spread = std::abs(tail.value - last.value) / 2 + std::max(tail.error, last.error);
    const double error = sum.error + std::abs(power) * chance * spread;
    if (error < closed.error) closed = {sum.value + power * chance * (tail.value + last.value) / 2, error};
    power *= -chance / (1 - chance);
    sum = {sum.value - power * tail.value, sum.error + std::abs(power) * (tail.error + numbers::epsilon * tail.value)};
    last = tail;
  }
};

}  // namespace

std::vector<Estimate> two_point_tail_means(Law& law, std::span<const TwoPointRow> rows, double x, Accuracy accuracy) {
  const Estimate tail = law.ask(Question::sf, x, accuracy);
  std::vector<OddsSeries> series(rows.size(), {{}, tail});
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].chance > 0 && rows[i].step != 0) open.push_back(i);
    if (rows[i].chance == 0 || rows[i].step == 0) series[i].closed = {};
  }

  // Each round's points lie among those of the last, so one table serves them all.
  const Outline& outline = law.outline();
  const auto size = static_cast<double>(open.size());
  const bool few_atoms = outline.discrete() && outline.spread < size * outline.lattice.step;
  const bool tabled = size >= heuristics::least_tabled_rows && !few_atoms;
  AnswerTable table(law, Question::sf, {accuracy.relative / 2, accuracy.absolute / 2});
  std::vector<double> points;
  std::vector<Estimate> tails;
  for (std::size_t done = 0;
       !open.empty() && (done < heuristics::least_odds_terms || done * open.size() < heuristics::most_odds_points);) {
    const std::size_t terms =
        std::clamp<std::size_t>(heuristics::odds_points_at_once / open.size(), 1, std::max<std::size_t>(done / 2, 1));
    double weight = 0;
    points.clear();
    for (const std::size_t i : open) {
      weight = std::max(weight, std::abs(series[i].power));
      for (std::size_t m = done + 1; m <= done + terms; ++m)
        points.push_back(x - static_cast<double>(m) * rows[i].step);
    }
    // Later terms weigh less, but there are more of them.
    const double ease = std::min(1 / (weight * static_cast<double>(2 + done)), heuristics::most_odds_easing);
    tails.resize(points.size());
    const Accuracy eased{std::min(accuracy.relative * ease, heuristics::loosest_odds_term), accuracy.absolute * ease};
    if (!tabled) law.ask_many(Question::sf, points, eased, tails);
    for (const std::size_t n : tabled ? table.answer(points, tails) : std::vector<std::size_t>())
      tails[n] = law.ask(Question::sf, points[n], eased);
    done += terms;
    for (std::size_t n = 0; n < tails.size(); ++n) series[open[n / terms]].take(rows[open[n / terms]].chance, tails[n]);
    std::erase_if(open, [&](std::size_t i) {
      const OddsSeries& row = series[i];
      const double allowed = accuracy.allowed(row.closed.value / rows[i].chance) * rows[i].chance;
      return row.closed.error <= std::max(allowed, 2 * row.sum.error) ||
             std::abs(row.power) < numbers::epsilon * numbers::epsilon;
    });
  }

  std::vector<Estimate> means(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const auto [usual, step, chance, copies] = rows[i];
    const Estimate stepped = series[i].closed;
    means[i] = {
        copies * (usual * tail.value + step * stepped.value),
        copies * (std::abs(usual) * (tail.error + numbers::epsilon * tail.value) + std::abs(step) * stepped.error)};
  }
  return means;
}

}  // namespace tailtrain
