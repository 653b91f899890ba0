"""Digests that tell one network or function from another, and are the same in every process."""

import dis
import functools
import hashlib
import json
import site
import sys
import sysconfig
import types
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import symengine as se

from morinet.model.equations import Equations
from morinet.model.network import Network, definition_of
from morinet.model.nodes import Promoter, Quantity, Reaction

# What an object is, and what it holds. A member with a name gets a digest of its own.
Description: TypeAlias = tuple[object, list[tuple[str | None, Any]]]

# Beyond these, members share their owner's digest, which keeps the number of digests small.
_MAX_NAMED_KEYS = 30
_MAX_NAME_DEPTH = 5
_DIGEST_LENGTH = 16
_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_COMMUTATIVE = ("Add", "Mul", "Max", "Min", "And", "Or", "Xor", "Equality", "Unequality")
# These lists are part of the checkpoint's format.
_FIELDS = {
    Quantity: ("id", "name", "kind", "initial", "rule", "compartment", "is_amount", "is_boundary", "conversion"),
    Reaction: ("id", "name", "reactants", "products", "rate", "reversible", "is_rate_rule", "promoter"),
    Promoter: ("ligands", "output", "partition"),
}
_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)


def network_digest(network: Network) -> str:
    """It covers every species, value, formula, name and connection, but not the model's own name."""
    nodes = [*definition_of(network).quantities.values(), *network.reactions.values()]
    return hashlib.sha256(json.dumps([_canonical(node) for node in nodes]).encode()).hexdigest()


def function_digests(function: Any, name: str) -> dict[str, str]:
    """Dotted name -> digest, for a function's code and for each default, variable and helper that it can reach.

    Installed libraries count by name alone. So does an object that cannot be pickled, such as an open file.
    """
    hashes: dict[str, Any] = defaultdict(hashlib.sha256)
    seen: dict[int, tuple[str, Any]] = {}  # it holds each object, so that no id is used again
    pending = deque([(name, function)])
    while pending:
        path, value = pending.popleft()
        if id(value) in seen:
            hashes[path].update(f"same as {seen[id(value)][0]};".encode())
            continue
        # Whether two equal constants are one object is an accident of the run.
        if not isinstance(value, (*_PLAIN, tuple, frozenset, type)) or _is_own_class(value):
            seen[id(value)] = path, value
        summary, members = _describe(value)
        hashes[path].update(ascii((type(value).__name__, summary, [key for key, _ in members])).encode())
        for key, member in members:
            is_named = key is not None and path.count(".") < _MAX_NAME_DEPTH
            pending.append((f"{path}.{key}" if is_named else path, member))
    return {path: digest.hexdigest()[:_DIGEST_LENGTH] for path, digest in hashes.items()}


def _canonical(value: Any) -> Any:
    """A node or a formula as plain data, however symengine happens to order and print its terms."""
    if isinstance(value, se.Basic):
        kind = type(value).__name__
        if not value.args:
            return repr(float(value)) if isinstance(value, se.RealDouble) else str(value)
        operands = list(map(_canonical, value.args))
        return f"{kind}({','.join(sorted(operands) if kind in _COMMUTATIVE else operands)})"
    for node_type, names in _FIELDS.items():
        if isinstance(value, node_type):
            return [_canonical(getattr(value, name)) for name in names]
    if isinstance(value, Mapping):
        return sorted((key, _canonical(member)) for key, member in value.items())
    return value


def _describe(value: Any) -> Description:
    if type(value) in _PLAIN:
        return value, []
    match value:
        case Network():
            return network_digest(value), []
        case Equations():  # caches and a random token, beside a Network that says the same
            return None, []
        case se.Basic():
            return _canonical(value), []
        case np.ndarray() if type(value) is np.ndarray and not value.dtype.hasobject:
            return (str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()), []
        case np.random.Generator():  # its seed, which drawing from it does not change
            return repr(value.bit_generator.seed_seq), []
        case set() | frozenset():
            return None, [(None, member) for member in sorted(value, key=repr)]
        case list() | tuple() if type(value) in (list, tuple):
            return None, [(None, member) for member in value]
        case dict() | types.MappingProxyType() if type(value) in (dict, types.MappingProxyType):
            if len(value) <= _MAX_NAMED_KEYS and all(isinstance(key, str) for key in value):
                return None, list(value.items())
            return None, [(None, pair) for pair in value.items()]
        case types.ModuleType():
            return value.__name__, []
    return _describe_code(value) or _describe_object(value)


def _describe_code(value: Any) -> Description | None:
    match value:
        case types.FunctionType():
            return _describe_function(value)
        case types.CodeType():
            # Not its name, file or line numbers, which comments and moves change.
            signature = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return (value.co_code, value.co_exceptiontable, value.co_names, signature), [(None, value.co_consts)]
        case types.MethodType():
            return None, [(None, value.__func__), ("self", value.__self__)]
        case functools.partial():
            arguments = [(f"argument{i + 1}", argument) for i, argument in enumerate(value.args)]
            return None, [(None, value.func), *arguments, *value.keywords.items()]
        case staticmethod() | classmethod():
            return None, [(None, value.__func__)]
        case property():
            return None, [(None, value.fget)]
        case functools.cached_property():
            return None, [(None, value.func)]
        case type() if _is_own_class(value):
            own = [(key, member) for key, member in vars(value).items() if _matters_in_class(key, member)]
            return value.__name__, [(None, value.__bases__), *own]
        case type():
            return (value.__module__.partition(".")[0], value.__qualname__), []
    return None


def _describe_function(function: types.FunctionType) -> Description:
    code = function.__code__
    reached: dict[str, Any] = {}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        try:
            reached[name] = cell.cell_contents
        except ValueError:  # a variable that has no value yet
            continue
    module = function.__globals__.get("__name__", "")
    if _is_library(module):
        # The closure stays, because a library's decorator holds the user's function there.
        return (module.partition(".")[0], code.co_qualname), list(reached.items())
    instructions = list(_instructions(code))
    used = [step.argval for step in instructions if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    reached |= {name: function.__globals__[name] for name in used if name in function.__globals__}
    attributes = [step.argval for step in instructions if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
    modules = [(name, value) for name, value in reached.items() if _is_own_module(value)]
    for name, value in modules:
        found = {f"{name}.{key}": vars(value)[key] for key in attributes if key in vars(value)}
        reached |= found
        modules += [
            (key, member)
            for key, member in found.items()
            if _is_own_module(member) and all(member is not other for _, other in modules)
        ]
    defaults = zip(reversed(code.co_varnames[: code.co_argcount]), reversed(function.__defaults__ or ()), strict=False)
    given = [*defaults, *(function.__kwdefaults__ or {}).items(), *vars(function).items()]
    return None, [(None, code), *reached.items(), *given]


def _describe_object(value: Any) -> Description:
    """Any other object, by what pickle would need to make it again."""
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # each class refuses in its own way
        return None, [(None, type(value))]
    if isinstance(recipe, str):  # a global that goes by its name, such as a function under functools.cache
        return recipe, [(None, getattr(value, "__wrapped__", None))]
    maker, arguments, state, items, pairs = [*list(recipe), None, None, None][:5]
    if isinstance(state, dict):
        state = {
            key: member
            for key, member in state.items()
            if not isinstance(getattr(type(value), str(key), None), functools.cached_property)
        }
    return None, [(None, part) for part in (type(value), maker, arguments, state, list(items or ()), list(pairs or ()))]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _matters_in_class(key: str, member: Any) -> bool:
    """Python keeps line numbers and caches in a class too, under special names."""
    return isinstance(member, types.FunctionType) or not key.startswith(("__", "_abc_"))


def _is_own_class(value: Any) -> bool:
    return isinstance(value, type) and not _is_library(value.__module__)


def _is_own_module(value: Any) -> bool:
    return isinstance(value, types.ModuleType) and not _is_library(value.__name__)


@functools.cache
def _is_library(module: str) -> bool:
    if module == "__main__":
        return False
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:
        return module.partition(".")[0] in sys.stdlib_module_names
    return any(Path(file).is_relative_to(folder) for folder in _LIBRARY_FOLDERS)
