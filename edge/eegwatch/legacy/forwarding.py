"""Serves old import paths and old names from a table, so that today's modules need no aliases."""

import importlib
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any


class Forwarder:
    """An import hook for one top-level package. All paths in its tables are relative to that.

    `moved` maps a module that is gone to one of three things:

    - `"new.module"`: the old path gives that very module. An old package's modules follow it,
      unless they have lines of their own.
    - several words: a module is made of the public names of each `module`, and of each single
      `OldName=module:NewName`.
    - `""`: an empty package.

    `renamed` maps `"module:OldName"` of a module that still exists to `"module:NewName"`. A package
    that took over a module's path lists that module's names at once, as `"package:*": "module"`.
    """

    def __init__(self, package: str, moved: Mapping[str, str], renamed: Mapping[str, str]) -> None:
        self._prefix = f"{package}."
        self._moved, self._renamed = moved, renamed
        self._with_old_names = {key.partition(":")[0] for key in renamed}

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(self._prefix):
            return None
        relative = name.removeprefix(self._prefix)
        if (places := self._places(relative, path)) is not None:
            is_package = any(old.startswith(f"{relative}.") for old in self._moved)
            loader: Any = _MovedLoader(self._prefix, places)
            return ModuleSpec(name, loader, is_package=is_package)
        if relative not in self._with_old_names:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _OldNamesLoader(name, spec.origin, self)
        return spec

    def old_name(self, module: ModuleType, name: str) -> Any:
        """Return what `name` of `module` is called today, as that module's `__getattr__`."""
        relative = module.__name__.removeprefix(self._prefix)
        place = self._renamed.get(f"{relative}:{name}")
        whole = self._renamed.get(f"{relative}:*")
        if name == "__all__":
            keys = [key.partition(":") for key in self._renamed]
            old_names = [old for home, _, old in keys if home == relative and old != "*"]
            source = _load(self._prefix, whole) if whole else module
            return [*_public_names(source), *old_names]
        # `from package import module` asks for an attribute first, which must load nothing else.
        is_name = not name.startswith("__")
        if not place and whole and is_name and not PathFinder.find_spec(name, module.__path__):
            place = f"{whole}:{name}"
        if place is None:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        return _load(self._prefix, place)

    def _places(self, relative: str, path: Sequence[str] | None) -> list[str] | None:
        if relative in self._moved:
            return self._moved[relative].split()
        parent, _, child = relative.rpartition(".")
        if parent and (places := self._places(parent, None)) and len(places) == 1:
            exists = path is None or PathFinder.find_spec(child, path)
            return [f"{places[0]}.{child}"] if exists else None
        return None


class _MovedLoader:
    def __init__(self, prefix: str, places: list[str]) -> None:
        self._prefix, self._places = prefix, places

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make the empty module."""

    def exec_module(self, module: ModuleType) -> None:
        if len(self._places) == 1:
            sys.modules[module.__name__] = _load(self._prefix, self._places[0])
            return
        for place in self._places:
            old, _, new = place.rpartition("=")
            found = _load(self._prefix, new)
            if old:
                setattr(module, old, found)
            else:
                names = getattr(found, "__all__", _public_names(found))
                vars(module).update({name: getattr(found, name) for name in names})


class _OldNamesLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, forwarder: Forwarder) -> None:
        super().__init__(name, path)
        self._forwarder = forwarder

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(self._forwarder.old_name, module)


def _load(prefix: str, place: str) -> Any:
    """Import `module`, or `module:name`."""
    home, _, name = place.partition(":")
    module = importlib.import_module(prefix + home)
    return getattr(module, name) if name else module


def _public_names(module: ModuleType) -> list[str]:
    public = [name for name in vars(module) if not name.startswith("_")]
    return list(vars(module).get("__all__", public))
