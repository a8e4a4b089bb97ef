"""The structs of <mlvb/abi.h> and <mlvb/library.h>, without the later fields that are not used.

By the ABI's rules of growth, that suits every later library.
"""
from __future__ import annotations

from ctypes import (CFUNCTYPE, POINTER, Structure, c_char, c_char_p, c_double, c_int, c_int32,
                    c_size_t, c_uint32, c_uint64, c_void_p, sizeof)
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ABI_VERSION = 1
OK, FAILED, USAGE, STOPPED = 0, 1, 2, 4
COLUMN_NUMBERS = 0
TRAIT_ORDINAL = 4
BULK = 16
BULK_SIMULATOR = b"mlvb.bulk_simulator/1"
WITH_LATENTS = 1


class Sized(Structure):
    """A struct that carries its size."""

    def __init__(self, **fields: Any) -> None:
        super().__init__(size=sizeof(self), **fields)


class Failure(Structure):
    _fields_ = [("status", c_int32), ("message", c_char * 2048)]


class Parameter(Sized):
    _fields_ = [("size", c_size_t), ("name", c_char_p), ("help", c_char_p), ("prior", c_char_p),
                ("lower", c_double), ("upper", c_double), ("start", c_double), ("scale", c_double),
                ("correlation_order", c_size_t)]


class Column(Sized):
    _fields_ = [("size", c_size_t), ("name", c_char_p), ("rows", c_size_t),
                ("values", POINTER(c_double)), ("level_count", c_size_t),
                ("levels", POINTER(c_char_p)), ("traits", c_uint64)]


class Setup(Sized):
    _fields_ = [("size", c_size_t), ("isa", c_int32), ("setting", c_void_p), ("number", c_void_p),
                ("rows", c_size_t), ("column", CFUNCTYPE(c_void_p, c_void_p, c_char_p, c_int32)),
                ("declare", CFUNCTYPE(None, c_void_p, POINTER(Parameter))),
                ("observe", CFUNCTYPE(None, c_void_p, c_char_p, c_double))]


class Model(Sized):
    _fields_ = [("size", c_size_t), ("state", c_void_p), ("normals", c_size_t),
                ("uniforms", c_size_t), ("latents", c_size_t), ("factors", c_size_t)]


class Rows(Sized):
    _fields_ = [("size", c_size_t), ("state", c_void_p), ("factor", c_size_t), ("count", c_size_t),
                ("theta", POINTER(c_double)), ("seeds", POINTER(c_uint64)), ("reject", c_void_p),
                ("fail", CFUNCTYPE(None, c_void_p, c_size_t, c_char_p)),
                ("stopping", CFUNCTYPE(c_int, c_void_p)),
                ("postpone", CFUNCTYPE(None, c_void_p, c_size_t))]


Create = CFUNCTYPE(c_int, POINTER(Setup), POINTER(Model))
Extension = CFUNCTYPE(c_void_p, c_char_p)
Simulate = CFUNCTYPE(None, POINTER(Rows), POINTER(c_double))


class BulkSimulator(Sized):
    _fields_ = [("size", c_size_t), ("simulate", Simulate), ("batch_size", c_size_t),
                ("concurrency", c_size_t)]


class Plugin(Sized):
    _fields_ = [("abi_version", c_uint32), ("flags", c_uint32), ("size", c_size_t),
                ("name", c_char_p), ("version", c_char_p), ("help", c_char_p),
                ("settings", c_void_p), ("setting_count", c_size_t), ("create", Create),
                ("slots_from_destroy_to_draw_prior", c_void_p * 13), ("extension", Extension)]


class Problem(Sized):
    _fields_ = [("size", c_size_t), ("plugin", c_char_p), ("descriptor", POINTER(Plugin)),
                ("closure", c_void_p), ("columns", POINTER(Column)), ("column_count", c_size_t)]


class Progress(Sized):
    _fields_ = [("size", c_size_t), ("stage", c_char_p), ("iterations", c_uint64),
                ("samples", c_uint64), ("elbo", c_double), ("samples_left", c_double),
                ("detail", c_char * 80)]
