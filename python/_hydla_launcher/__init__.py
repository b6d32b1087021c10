"""The `hydla` command: the program itself, run inside the native module.

It stands outside the package `hydla`, whose import would take longer than most runs.
"""

import os
import signal
import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder

OLD_PROCESSOR = "hydla needs a processor with AVX2 and FMA (Intel Haswell, AMD Excavator or later)"


def _native_spec() -> ModuleSpec:
    package = os.path.join(os.path.dirname(os.path.dirname(__file__)), "hydla")
    spec = PathFinder.find_spec("hydla._native", [package])
    if spec is None:
        raise ImportError(f"{package} has no native module; install the wheel")
    return spec


def has_instructions() -> bool:
    """Whether the processor can run the native module, whose import may otherwise crash."""
    try:
        import ctypes
    except ImportError:
        return True
    check = ctypes.CDLL(_native_spec().origin).hydla_has_instructions
    check.restype = ctypes.c_bool
    return bool(check())


def main() -> None:
    """Undoes what Python set up, and runs the program. It ends the process."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # As Rust's own start does: otherwise a file that is opened later takes a closed stream's place.
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, os.O_RDWR)
    if not has_instructions():
        os.write(2, f"error: {OLD_PROCESSOR}\n".encode())
        sys.exit(2)
    spec = _native_spec()
    loader = ExtensionFileLoader(spec.name, str(spec.origin))
    native = sys.modules.get(spec.name) or loader.create_module(spec)
    loader.exec_module(native)
    native.main(sys.argv)
