"""What the next coefficient is likely to be: shared by quantiser and coder (specs/ans.md)."""
