"""The benchmark forms of job shops and flow shops, as text and as JSON."""
