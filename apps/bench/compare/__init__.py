"""Times tailtrain beside its peers, and holds each ratio against what is owed. `scripts/bench` runs it."""
