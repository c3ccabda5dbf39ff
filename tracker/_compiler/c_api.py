"""The few parts of Python's and NumPy's C interfaces that kernels use. Addresses are integers."""

import ctypes
import sys
from typing import Any

import numpy as np
from llvmlite import binding as llvm
from numba import types
from numba.core.cgutils import add_global_variable
from numba.extending import intrinsic

WORD = 8
_WORDS = types.CPointer(types.int64)
# p: a pointer or a size; i: an int; d: a double; v: nothing.
_KINDS = {"p": types.int64, "i": types.int32, "d": types.float64, "v": types.void}

# The words of an object. Those after its type are an array's.
TYPE = object.__basicsize__ // WORD - 1
DATA, NDIM, SHAPE, STRIDES, _, DTYPE, FLAGS = range(TYPE + 1, TYPE + 8)
C_CONTIGUOUS, WRITEABLE = 0x1, 0x400
ITEM_SIZE = TYPE + 4  # of a dtype


@intrinsic
def _words(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.inttoptr(operands[0], context.get_value_type(_WORDS))

    return _WORDS(types.int64), generate


words: Any = _words
"""The memory at an address, as integers."""


def _function(name: str, address: int, letters: str) -> Any:
    """Compiled code keeps only the name, so it can be cached."""
    llvm.add_symbol(f"crossfix_{name}", address)
    result, *parameters = map(_KINDS.__getitem__, letters)
    return types.ExternalFunction(f"crossfix_{name}", result(*parameters))


def _system(name: str, function: Any, letters: str) -> Any:
    return _function(name, ctypes.cast(function, ctypes.c_void_p).value or 0, letters)


def _python(name: str, letters: str) -> Any:
    return _system(name, ctypes.pythonapi[name], letters)


def _imported(name: str, result: Any, *parameters: Any) -> Any:
    return ctypes.PYFUNCTYPE(result, *parameters)((name, ctypes.pythonapi))


_open = _imported(
    "PyCapsule_GetPointer", ctypes.POINTER(ctypes.c_int64), ctypes.py_object, ctypes.c_char_p
)
_NUMPY = _open(np._core._multiarray_umath._ARRAY_API, None)  # type: ignore[attr-defined]

new_array = _function("PyArray_NewFromDescr", _NUMPY[94], "pppipppip")
copy_array = _function("PyArray_NewCopy", _NUMPY[85], "ppi")
same_dtypes = _function("PyArray_EquivTypes", _NUMPY[182], "ipp")
set_base = _function("PyArray_SetBaseObject", _NUMPY[282], "ipp")

copy_bytes = _system("memmove", ctypes.memmove, "pppp")
set_bytes = _system("memset", ctypes.memset, "ppip")
# Lets another thread have the core, if one is waiting for it.
if sys.platform == "win32":
    give_way = _system("SwitchToThread", ctypes.windll.kernel32.SwitchToThread, "i")
else:
    give_way = _system("sched_yield", ctypes.CDLL(None).sched_yield, "i")

hold, drop = _python("Py_IncRef", "vp"), _python("Py_DecRef", "vp")
is_subtype, new_object = _python("PyType_IsSubtype", "ipp"), _python("PyType_GenericAlloc", "ppp")
get_attribute = _python("PyObject_GetAttr", "ppp")
set_attribute = _python("PyObject_GenericSetAttr", "ippp")
new_tuple, tuple_size = _python("PyTuple_New", "pp"), _python("PyTuple_Size", "pp")
get_item, set_item = _python("PyTuple_GetItem", "ppp"), _python("PyTuple_SetItem", "ippp")
append, list_size = _python("PyList_Append", "ipp"), _python("PyList_Size", "pp")
set_slice = _python("PyList_SetSlice", "ipppp")
to_float, from_float = _python("PyFloat_AsDouble", "dp"), _python("PyFloat_FromDouble", "pd")
to_int, from_int = _python("PyLong_AsLongLong", "pp"), _python("PyLong_FromLongLong", "pp")
to_bool, from_bool = _python("PyObject_IsTrue", "ip"), _python("PyBool_FromLong", "pi")
call_object = _python("PyObject_CallObject", "ppp")
has_error, clear_error = _python("PyErr_Occurred", "p"), _python("PyErr_Clear", "v")
take_gil, leave_gil = _python("PyGILState_Ensure", "i"), _python("PyGILState_Release", "vi")
get_local, set_local = _python("PyThread_tss_get", "pp"), _python("PyThread_tss_set", "ipp")

_key = _imported("PyThread_tss_alloc", ctypes.c_void_p)()
_imported("PyThread_tss_create", ctypes.c_int, ctypes.c_void_p)(_key)
_BYTE = np.dtype(np.uint8)
ADDRESSES = np.array([_key, id(np.ndarray), id(_BYTE), 0, 0])
llvm.add_symbol("crossfix_addresses", ADDRESSES.ctypes.data)
LOCAL_KEY, NDARRAY, BYTE, BOARD, WAKE = range(5)


@intrinsic
def _address_of(typing_context: Any, which: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        table = builder.module.globals.get("crossfix_addresses") or add_global_variable(
            builder.module, operands[0].type, "crossfix_addresses"
        )
        return builder.load(builder.gep(table, operands))

    return types.int64(types.int64), generate


address_of: Any = _address_of
"""One of those that differ between processes, and so cannot be compiled in."""
