"""The processor, and turning LLVM IR into code for it. All use of llvmlite is here."""

import ctypes
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from refmodel.errors import InputError, brief
from refmodel.support.forking import held_over_fork

CACHE_LINE = 64

_lock = held_over_fork(threading.Lock())  # LLVM's context is shared


@dataclass(frozen=True)
class Target:
    """What code may use."""

    triple: str
    cpu: str
    features: frozenset[str]
    disabled: frozenset[str] = frozenset()

    @property
    def vector_bytes(self) -> int:
        """The width of a vector register."""
        return 64 if "avx512bw" in self.features else 32 if "avx2" in self.features else 16


def current_target() -> Target:
    """This processor, or as much of it as REFMODEL_CPU allows."""
    return _target(os.environ.get("REFMODEL_CPU") or "native")


@cache
def _target(wanted: str) -> Target:
    with _lock:
        return _probed(wanted)


def _probed(wanted: str) -> Target:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple = llvm.get_process_triple()
    try:
        found = dict(llvm.get_host_cpu_features())
    except RuntimeError:  # not every operating system says
        found, wanted = {}, "generic" if wanted == "native" else wanted
    present = frozenset(name for name, on in found.items() if on)
    if wanted == "native":
        return Target(triple, llvm.get_host_cpu_name(), present, frozenset(found) - present)
    if wanted == "generic":
        return Target(triple, "x86-64" if triple.startswith("x86_64") else "generic", frozenset())
    if wanted == "avx2" and {"avx2", "fma", "bmi2"} <= present:
        return Target(triple, "x86-64-v3", frozenset({"avx2", "ssse3"}))
    raise InputError(
        f"REFMODEL_CPU is {brief(wanted)}, but must be native, generic or, on a processor that "
        "has it, avx2"
    )


class Compiled:
    """Machine code. `function` takes integers and addresses, and releases the GIL."""

    def __init__(self, source: str, name: str, arguments: int, target: Target) -> None:
        flags = [f"+{on}" for on in target.features] + [f"-{off}" for off in target.disabled]
        with _lock:
            machine = llvm.Target.from_triple(target.triple).create_target_machine(
                target.cpu, ",".join(sorted(flags)), opt=2, jit=True
            )
            module = llvm.parse_assembly(source)
            module.triple, module.data_layout = target.triple, str(machine.target_data)
            module.verify()
            _optimise(module, machine)
            self._engine = llvm.create_mcjit_compiler(module, machine)
            self._engine.finalize_object()
            address = self._engine.get_function_address(name)
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * arguments)
        self.function: Callable[..., None] = signature(address)


def _optimise(module: Any, machine: Any) -> None:
    # The IR is already vectorised and unrolled, so a few clean-up passes do all there is to do.
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_dead_code_elimination_pass()
    passes.run(module, builder)
