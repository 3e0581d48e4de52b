"""The search behind `solve`: beam search and reinsertion, run in rounds."""
