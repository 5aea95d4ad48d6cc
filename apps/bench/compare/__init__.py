"""Times tailtrain beside its peers, and holds each ratio against its target. `scripts/bench` runs it."""
