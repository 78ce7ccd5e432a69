"""Usage: nvrtc.py LIBRARY [ARCHITECTURE SOURCE INCLUDE_FOLDER]

Compiles CUDA C++ by NVRTC into ARCHITECTURE.cubin and ARCHITECTURE.ptx, and prints the compiler's
log. With only the library, prints its version.
"""

import ctypes
import sys
from pathlib import Path


def call(function, *arguments):
    status = function(*arguments)
    if status:
        sys.exit(f"{function.__name__} returned {status}")


def fetch(nvrtc, program, what):
    size = ctypes.c_size_t()
    call(getattr(nvrtc, f"nvrtcGet{what}Size"), program, ctypes.byref(size))
    buffer = ctypes.create_string_buffer(size.value)
    call(getattr(nvrtc, f"nvrtcGet{what}"), program, buffer)
    return buffer.raw


def build(nvrtc, architecture, source, include):
    program = ctypes.c_void_p()
    text = Path(source).read_bytes()
    call(
        nvrtc.nvrtcCreateProgram,
        ctypes.byref(program),
        text,
        source.encode(),
        0,
        None,
        None,
    )
    flags = [
        "-std=c++17",
        f"-arch={architecture}",
        f"-I{include}",
        "--ptxas-options=-v",
    ]
    options = (ctypes.c_char_p * len(flags))(*(flag.encode() for flag in flags))
    status = nvrtc.nvrtcCompileProgram(program, len(flags), options)
    print(fetch(nvrtc, program, "ProgramLog").rstrip(b"\0").decode())
    if status:
        sys.exit(f"nvrtcCompileProgram returned {status}")
    Path(f"{architecture}.cubin").write_bytes(fetch(nvrtc, program, "CUBIN"))
    Path(f"{architecture}.ptx").write_bytes(fetch(nvrtc, program, "PTX").rstrip(b"\0"))


def main(library, *job):
    # NVRTC opens its built-ins by name alone, which finds them only if they are loaded already.
    for builtins in Path(library).parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins))
    nvrtc = ctypes.CDLL(library)
    if job:
        build(nvrtc, *job)
    else:
        major, minor = ctypes.c_int(), ctypes.c_int()
        call(nvrtc.nvrtcVersion, ctypes.byref(major), ctypes.byref(minor))
        print(f"{major.value}.{minor.value}")


if __name__ == "__main__":
    main(*sys.argv[1:])
