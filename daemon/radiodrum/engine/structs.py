"""NumPy's view of a C structure, made from its cffi declaration so that the two cannot differ."""

from typing import Any

import numpy as np

_NUMBERS = {"float": "f4", "double": "f8", "int": "i4", "_Bool": "?"}


def dtype_of(ffi: Any, c_type: Any) -> np.dtype[Any]:
    """`c_type` is a cffi type or its name."""
    c_type = ffi.typeof(c_type) if isinstance(c_type, str) else c_type
    if c_type.kind == "array":
        return np.dtype((dtype_of(ffi, c_type.item), c_type.length))
    if c_type.kind == "struct":
        fields = [(name, dtype_of(ffi, field.type)) for name, field in c_type.fields]
        return np.dtype(fields, align=True)
    return np.dtype(_NUMBERS.get(c_type.cname, c_type.cname.removesuffix("_t")))
