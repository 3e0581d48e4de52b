"""A plan made by hand: part, resource, start and end. The rest is worked out here, and judged by the verifier."""
