"""Loading libmlvb, and carrying text and failures across to it."""
from __future__ import annotations

import ctypes
import itertools
import re
from ctypes import c_char_p, c_int, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any, Callable

from . import _abi as abi
from ._errors import Error, UsageError

FOLDER = Path(__file__).with_name("engine") / "lib"

# The result of each call, and its arguments.
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "option_name": (c_char_p, c_size_t),
    "options_new": (c_void_p, c_void_p),
    "options_set": (c_int, c_void_p, c_char_p, c_char_p, c_void_p),
    "options_free": (None, c_void_p),
    "fit_open": (c_void_p, c_void_p, c_void_p, c_void_p),
    "fit_free": (None, c_void_p),
    "fit_done": (c_int, c_void_p),
    "fit_step": (c_int, c_void_p, c_void_p),
    "fit_stop": (None, c_void_p, c_char_p),
    "fit_progress": (None, c_void_p, c_void_p),
    "fit_seed": (c_uint64, c_void_p),
    "fit_warning": (c_char_p, c_void_p, c_size_t),
    "fit_checkpoint_trouble": (c_char_p, c_void_p),
    "fit_save": (c_void_p, c_void_p, c_void_p, c_void_p),
    "fit_restore": (c_int, c_void_p, c_char_p, c_size_t, c_void_p),
    "fit_result": (c_void_p, c_void_p, c_uint32, c_void_p),
    "fit_write": (c_int, c_void_p, c_void_p, c_void_p),
    "result_free": (None, c_void_p),
    "result_draws": (ctypes.POINTER(ctypes.c_double), c_void_p, c_void_p, c_void_p),
    "result_text": (c_char_p, c_void_p, c_char_p, c_void_p),
}


def load_carried_libraries() -> None:
    """Stands in for those that the system lacks. The loader then knows each by its soname."""
    for path in sorted(FOLDER.glob("linked/*"), reverse=True):  # gslcblas before gsl
        try:
            ctypes.CDLL(path.name)
        except OSError:
            ctypes.CDLL(str(path))


def load() -> ctypes.CDLL:
    try:
        load_carried_libraries()
        loaded = ctypes.CDLL(str(FOLDER / "libmlvb.so.1"))
    except OSError as error:
        raise ImportError(f"mlvb cannot load its engine: {error}. Build the package on this "
                          "machine, with `pip install ./sdk/python` in a clone.") from error
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(loaded, "mlvb_" + name)
        function.restype = result
        function.argtypes = arguments
    return loaded


def encode(text: str) -> bytes:
    if "\0" in text:
        raise UsageError(f"{text!r} holds a NUL character. Remove it.")
    return text.encode(errors="surrogateescape")


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def texts(at: Callable[[int], bytes | None]) -> list[str]:
    """A list that the library gives entry by entry, up to a NULL."""
    return [decode(text) for text in itertools.takewhile(bool, map(at, itertools.count())) if text]


library = load()
KEYWORDS = frozenset(name.replace("-", "_") for name in texts(library.mlvb_option_name))


def version() -> str:
    return decode(library.mlvb_version())


def in_python_terms(message: str) -> str:
    """Spells the command's options as keywords: `--on-failure zero` becomes `on_failure="zero"`."""
    def respell(found: re.Match[str]) -> str:
        keyword, value = found[1].replace("-", "_"), found[2] or ""
        if keyword not in KEYWORDS:
            return found[0]
        if keyword in ("method", "on_failure") and value:
            return f'{keyword}="{value[1:]}"'
        return {"set": "the setting", "prior": "`priors`"}.get(keyword, f"`{keyword}`") + value

    if message.startswith("a fit has no option"):  # it quotes the name, and perhaps a near one
        return message.replace("-", "_")
    message = re.sub(r"--prior ('?)([^\s'=]+)=((?:[^\s'(.,]|\([^)]*\))+)\1",
                     r'priors={"\2": "\3"}', message)
    words = "zero|stop|mlmc|vbil|vbsl|abc|learned"
    return re.sub(rf"(?<![\w-])--([a-z][a-z0-9-]*)( (?:{words})\b)?", respell, message)


class Stopped(Error):
    """By a budget or on request."""


def call(name: str, *arguments: object) -> Any:
    """Calls a function whose last argument is an mlvb_error, and raises that."""
    failure = abi.Failure()
    result = getattr(library, "mlvb_" + name)(*arguments, ctypes.byref(failure))
    if failure.status == abi.OK:
        return result
    kind = {abi.USAGE: UsageError, abi.STOPPED: Stopped}.get(failure.status, Error)
    raise kind(in_python_terms(decode(failure.message)))
