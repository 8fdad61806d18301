"""`tn`: approximate tensor-network contraction; see docs/explanations/tn.md."""
