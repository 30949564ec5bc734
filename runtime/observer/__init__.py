"""A coder and a decoder that track a state over a link of limited rate; see docs/observer.md."""
