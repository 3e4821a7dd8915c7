"""The codec's public functions: where it meets a caller's threads and processes."""
