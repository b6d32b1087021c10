"""Checks the processor before the native module is imported."""

import importlib.util


def _has_instructions() -> bool:
    try:
        import ctypes
    except ImportError:
        return True
    spec = importlib.util.find_spec("hydla._native")
    if spec is None or spec.origin is None:
        return True
    check = ctypes.CDLL(spec.origin).hydla_has_instructions
    check.restype = ctypes.c_bool
    return bool(check())


if not _has_instructions():
    raise ImportError(
        "hydla needs a processor with AVX2 and FMA (Intel Haswell, AMD Excavator or later)"
    )
