"""Cases worked out from the definition, for the vectors and for fuzzing."""
