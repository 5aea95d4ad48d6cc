/// D_i(s) = E[X_i - E X_i; the worst share s of outcomes], which is s times a component's share of the expected
/// shortfall less its mean. It is 0 at s = 0 and s = 1, and linear across an atom.
#pragma once

#include <map>
#include <optional>

#include "pricing/distortion_function.hpp"

namespace tailtrain::builtin {

struct ShareNode {
  Chance chance;
  double score = 0;
  /// D_i for each component.
  std::vector<Estimate> lifts;
  /// Whether an atom lies between this node and the next; and whether one ends here, as far as `misplaced` from it.
  bool before_atom = false, at_atom = false;
  double misplaced = 0;
};

/// The curve at the nodes that were asked for, by rising s.
class ShareCurve {
 public:
  ShareCurve(const Result& result, std::string by);

  /// Named, in the order of `ShareNode::lifts`.
  [[nodiscard]] const std::vector<Finding>& means() const { return means_; }
  [[nodiscard]] const std::vector<ShareNode>& nodes() const { return nodes_; }
  /// How often the result was asked for shares since `clear`.
  [[nodiscard]] std::size_t questions() const { return questions_; }

  /// Answers are kept, and serve again where they are good enough.
  void clear();
  /// Adds a node at this normal score of s; or, if an atom of at least `least_atom` lies there, one at each of its
  /// ends. False if the result has no shares there.
  bool add(double score, double least_atom, double tolerance);

 private:
  struct Atom {
    Chance first, last;
    double misplaced = 0;
  };

  [[nodiscard]] std::optional<Atom> atom_at(Chance chance, double least_mass, double tolerance) const;
  [[nodiscard]] std::optional<ShareNode> node_near(Chance chance, double tolerance);
  bool add_atom(const Atom& atom, double tolerance);
  std::vector<ShareNode>::iterator place_of(Chance chance);

  const Result& result_;
  std::string by_;
  std::vector<Finding> means_;
  std::vector<ShareNode> nodes_;
  /// Shares of the expected shortfall by level.
  std::map<double, std::vector<Estimate>> known_;
  std::size_t questions_ = 0;
};

}  // namespace tailtrain::builtin
