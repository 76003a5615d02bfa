"""The public functions. They check what they are given, and import kernels only to run them."""
