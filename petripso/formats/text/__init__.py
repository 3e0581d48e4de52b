"""What all formats share: bytes, numbers, YAML, JSON and safe output."""
