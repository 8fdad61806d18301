"""`best`: one budget, shared among the searches of all methods; see docs/explanations/best.md."""
