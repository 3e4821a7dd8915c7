"""The default coder: context modelling and rANS (specs/ans.md)."""
