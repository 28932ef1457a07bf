"""The syntax of VTK's legacy files: words, and between them arrays as text or in binary."""

import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ddflux.core import Ints
from ddflux.core.messages import quote
from ddflux.io.mesh.formats.numbers import parse_typed
from ddflux.io.mesh.raw import damaged
from ddflux.io.opening import decode_name

_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
for _name, _size in {"char": 1, "short": 2, "int": 4, "long": 8}.items():
    _TYPES |= {_name: f"i{_size}", f"unsigned_{_name}": f"u{_size}"}
    _TYPES |= {f"vtktypeint{8 * _size}": f"i{_size}", f"vtktypeuint{8 * _size}": f"u{_size}"}
_TYPES |= {"vtktypefloat32": "f4", "vtktypefloat64": "f8"}
_WORD = re.compile(rb"\s*(\S*)")
_LINE = re.compile(rb".*\n?")
_AFTER_ARRAY = re.compile(rb"\r?\n|\Z|[A-Z_]{4}")


class Words:
    def __init__(self, data: bytes, offset: int, is_binary: bool) -> None:
        self.data, self.offset, self.is_binary = data, offset, is_binary

    def word(self) -> str:
        """The next one, or nothing at the end."""
        return decode_name(self._match(_WORD)[1])

    def skip(self, keyword: str) -> bool:
        start = self.offset
        if not (is_next := self.word().upper() == keyword):
            self.offset = start
        return is_next

    def values(self, kind: str, count: int, width: int = 1) -> NDArray:
        """An array of `count` values, `width` for each item. Strings and packed bits give none."""
        kind, values = kind.lower(), np.empty(0)
        if kind in ("string", "utf8_string", "variant"):
            self._skip_strings(count, self.is_binary and kind != "variant")
        elif kind not in _TYPES and kind != "bit":
            raise damaged(f"it has {quote(kind)} in place of the type of an array")
        elif not self.is_binary:
            first = int(np.searchsorted(self._word_starts, self.offset))
            self._require(0 <= count < len(self._word_starts) - first)
            text = self._take(int(self._word_starts[first + count]) - self.offset)
            values = parse_typed(text, np.dtype(_TYPES.get(kind, "u1")), "an array", width)
        else:
            self._match(_LINE)
            if kind == "bit":
                self._take((count + 7) // 8)
            else:
                dtype = np.dtype(">" + _TYPES[kind])
                # A long has four bytes on Windows, and only what follows it tells.
                if "long" in kind and _AFTER_ARRAY.match(self.data, self.offset + 4 * count):
                    fits = self.data[self.offset + 8 * count :][:1] == b"\n"
                    dtype = dtype if fits else np.dtype(f">{dtype.kind}4")
                values = np.frombuffer(self._take(count * dtype.itemsize), dtype)
        self._skip_metadata(width)
        return values

    def _skip_strings(self, count: int, is_binary: bool) -> None:
        self._match(_LINE)
        for _ in range(count):
            self._require(self.offset < len(self.data))
            if is_binary:  # the first two bits tell how many bytes hold the length
                size = 8 >> (self.data[self.offset] >> 6)
                self._take(int.from_bytes(self._take(size)) % 2 ** (8 * size - 2))
            else:
                self._match(_LINE)

    def _skip_metadata(self, width: int) -> None:
        """It ends at an empty line, but a component with no name is an empty line too."""
        if self.skip("METADATA"):
            self._match(_LINE)
            while line := self._match(_LINE)[0].strip():
                if line.upper() == b"COMPONENT_NAMES":
                    self.offset -= 1
                    self._skip_strings(width, is_binary=False)

    @cached_property
    def _word_starts(self) -> Ints:
        """With the file's end as the last."""
        is_blank = np.frombuffer(self.data, np.uint8) <= ord(" ")
        return np.append(np.flatnonzero(is_blank[:-1] & ~is_blank[1:]) + 1, len(self.data))

    def _match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        match = pattern.match(self.data, self.offset)
        assert match  # each pattern also matches nothing
        self.offset = match.end()
        return match

    def _take(self, size: int) -> bytes:
        self._require(0 <= size <= len(self.data) - self.offset)
        self.offset += size
        return self.data[self.offset - size : self.offset]

    def _require(self, is_complete: bool) -> None:
        if not is_complete:
            raise damaged("an array holds fewer values than it declares")
