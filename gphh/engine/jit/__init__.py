"""What the kernels need of numba and LLVM."""
