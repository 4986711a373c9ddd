"""The processor that Numba compiles for."""

from functools import cache

import numba
from llvmlite import binding


@cache
def target() -> tuple[str, str, str]:
    """Return the system's triple, and the processor's name and features, as Numba's settings may override them."""
    name = numba.config.CPU_NAME
    features = numba.config.CPU_FEATURES
    if features is None:
        try:
            flags = binding.get_host_cpu_features().flatten().split(",")
        except RuntimeError:  # LLVM cannot tell on this system
            flags = []
        features = ",".join(flag for flag in flags if numba.config.ENABLE_AVX or not flag.startswith("+avx"))
    return binding.get_process_triple(), binding.get_host_cpu_name() if name is None else name, features


def native_lanes() -> int:
    """Return how many 64-bit words a vector register holds: 8 under AVX-512, 4 under AVX2, and else 1."""
    features = target()[2].split(",")
    return 8 if "+avx512f" in features else 4 if "+avx2" in features else 1
