"""Systems, settings and schedules as plain values, and the verifier. Knows no net, file or search."""
