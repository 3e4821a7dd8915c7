"""Where nodes lie, and fast ways to compute them (specs/mathematics.md, N, L and G)."""
