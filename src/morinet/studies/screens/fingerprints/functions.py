"""The digests of a user's function, and of all that it can reach.

`function_digests` walks from the function to its code, its defaults, its variables and its helpers, and on from each
of those. At each object, `_describe` says what that object is, and which others it holds.

The walk stops at installed libraries, morinet among them, whose functions and classes count by name alone. All other
code is called the user's own.
"""

import dis
import functools
import hashlib
import site
import sys
import sysconfig
import types
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import symengine as se

from morinet.dynamics.ranking import Ranking
from morinet.model.equations import Equations
from morinet.model.network import Network
from morinet.studies.screens.fingerprints.networks import canonical_formula, network_digest
from morinet.studies.screens.fingerprints.results import counted_type, counts, is_result, public_content

# A name and an object. One with a name gets a digest of its own, so that a refusal can say what differs.
_Member: TypeAlias = tuple[str | None, object]
# What an object is, as plain data, and the members that it holds. There is one for each number in a list, so it is
# a bare tuple, which is the quickest to make.
_Description: TypeAlias = tuple[object, list[_Member]]

# Beyond these, members share their owner's digest, which keeps the number of digests small.
_MAX_NAMED_KEYS = 30
_MAX_NAME_DEPTH = 5

_DIGEST_LENGTH = 16  # hexadecimal digits: too many to agree by chance, and few enough to keep a header short
_PICKLE_PROTOCOL = 4  # it is fixed, since Python's default changes between versions
_PICKLE_PARTS = 5  # of what `__reduce_ex__` returns: the maker, its arguments, the state, list items and dict items

# Checkpoints know these inherited methods by the name of a subclass.
_NAMES_IN_CHECKPOINTS = {(Ranking.__module__, "Ranking.to_dataframe"): "Influences.to_dataframe"}

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_MORINET_FOLDER = str(Path(__file__).parents[3])
_LIBRARY_FOLDERS = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages(), _MORINET_FOLDER)


def function_digests(function: object, name: str) -> dict[str, str]:
    """Dotted name -> digest, for a function's code and for each default, variable and helper that it can reach.

    All the names begin with `name`. An object that cannot be pickled, such as an open file, counts by its class alone.
    """
    hashes: dict[str, Any] = defaultdict(hashlib.sha256)
    first_paths: dict[int, str] = {}  # by an object's id
    visited = []  # this keeps the objects alive, since Python may give a dead one's id to another
    pending = deque([(name, function)])
    while pending:
        path, value = pending.popleft()
        if id(value) in first_paths:
            hashes[path].update(f"same as {first_paths[id(value)]};".encode())
            continue
        # Whether two equal constants are one object is an accident of the run, so those are described each time.
        is_constant = isinstance(value, (*_PLAIN, tuple, frozenset, type)) and not _is_own_class(value)
        if not is_constant:
            first_paths[id(value)] = path
            visited.append(value)
        summary, members = _describe(value)
        hashes[path].update(ascii((counted_type(value).__name__, summary, [key for key, _ in members])).encode())
        for key, member in members:
            is_named = key is not None and path.count(".") < _MAX_NAME_DEPTH
            pending.append((f"{path}.{key}" if is_named else path, member))
    return {path: digest.hexdigest()[:_DIGEST_LENGTH] for path, digest in hashes.items()}


def _describe(value: object) -> _Description:
    if type(value) in _PLAIN:
        return value, []
    if is_result(value):
        return None, [(None, public_content(value))]
    return _describe_data(value) or _describe_code(value) or _describe_by_pickle(value)


def _describe_data(value: object) -> _Description | None:
    """Describe a network, a formula or a container. A subclass of a container may hold more, so it is left out."""
    match value:
        case Network():
            return network_digest(value), []
        case Equations():  # it holds only caches, a random token, and what its nodes say too
            return None, []
        case se.Basic():
            return canonical_formula(value), []
        case np.ndarray() if type(value) is np.ndarray and not value.dtype.hasobject:
            return (str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()), []
        case np.random.Generator():  # it counts by its seed, which drawing from it does not change
            return repr(value.bit_generator.seed_seq), []
        case set() | frozenset():
            return None, _unnamed(sorted(value, key=repr))
        case list() | tuple() if type(value) in (list, tuple):
            return None, _unnamed(value)
        case dict() | types.MappingProxyType() if counted_type(value) in (dict, types.MappingProxyType):
            if len(value) <= _MAX_NAMED_KEYS and all(isinstance(key, str) for key in value):
                return None, list(value.items())
            return None, _unnamed(value.items())
    return None


def _describe_code(value: object) -> _Description | None:
    """Describe a module, a class, a function, or one of Python's wrappers of a function."""
    match value:
        case types.ModuleType():
            return value.__name__, []
        case types.FunctionType():
            return _describe_function(value)
        case types.CodeType():
            # Its name, file and line numbers are left out, since comments and moves change those.
            signature = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
            return (value.co_code, value.co_exceptiontable, value.co_names, signature), [(None, value.co_consts)]
        case types.MethodType():
            return None, [(None, value.__func__), ("self", value.__self__)]
        case functools.partial():
            arguments = [(f"argument{number}", argument) for number, argument in enumerate(value.args, 1)]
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
            return (_package(value.__module__), value.__qualname__), []
    return None


def _describe_function(function: types.FunctionType) -> _Description:
    code = function.__code__
    module = function.__globals__.get("__name__", "")
    reached = _closure(function)
    if _is_library(module):
        # The closure still counts, because a library's decorator holds the user's function there.
        name = _NAMES_IN_CHECKPOINTS.get((module, code.co_qualname), code.co_qualname)
        return (_package(module), name), list(reached.items())

    instructions = list(_instructions(code))
    variables = [step.argval for step in instructions if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    attributes = [step.argval for step in instructions if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
    reached |= {name: function.__globals__[name] for name in variables if name in function.__globals__}
    reached |= _members_of_own_modules(reached, attributes)
    return None, [(None, code), *reached.items(), *_defaults(function), *vars(function).items()]


def _closure(function: types.FunctionType) -> dict[str, object]:
    """Name -> value, of the variables that a function takes from the functions around it."""
    variables = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            variables[name] = cell.cell_contents
        except ValueError:  # the variable has no value yet
            continue
    return variables


def _defaults(function: types.FunctionType) -> list[_Member]:
    """The default values of a function's arguments, with their names."""
    code = function.__code__
    positional = code.co_varnames[: code.co_argcount]
    # The last default belongs to the last argument.
    defaults = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    return [*defaults, *(function.__kwdefaults__ or {}).items()]


def _members_of_own_modules(variables: dict[str, object], attributes: list[str]) -> dict[str, object]:
    """Dotted name -> value, of what a function may read from the user's own modules, as in `helpers.rates.fast`.

    Compiled code does not say whose attribute it reads, so each of the `attributes` is looked for in each module.
    """
    members = {}
    modules = [(name, value) for name, value in variables.items() if _is_own_module(value)]
    for name, module in modules:  # the list grows as modules turn up within modules
        found = {f"{name}.{key}": vars(module)[key] for key in attributes if key in vars(module)}
        members.update(found)
        known = {id(other) for _, other in modules}
        modules += [
            (key, member) for key, member in found.items() if _is_own_module(member) and id(member) not in known
        ]
    return members


def _describe_by_pickle(value: object) -> _Description:
    """Describe any other object, by what pickle would need to make it again."""
    try:
        recipe = value.__reduce_ex__(_PICKLE_PROTOCOL)
    except Exception:  # each class refuses in its own way
        return None, [(None, type(value))]
    if isinstance(recipe, str):  # a global that goes by its name, such as a function under functools.cache
        return recipe, [(None, getattr(value, "__wrapped__", None))]
    padded = [*recipe, None, None, None]  # the last three parts are optional
    maker, arguments, state, items, pairs = padded[:_PICKLE_PARTS]
    if isinstance(state, dict):
        state = {key: member for key, member in state.items() if counts(value, str(key))}
    return None, _unnamed([type(value), maker, arguments, state, list(items or ()), list(pairs or ())])


def _unnamed(values: Iterable[object]) -> list[_Member]:
    return [(None, value) for value in values]


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    """The instructions of some code, and of the functions and comprehensions within it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _matters_in_class(key: str, member: object) -> bool:
    """Whether the user wrote a member of a class. Python keeps line numbers and caches there, under special names."""
    return isinstance(member, types.FunctionType) or not key.startswith(("__", "_abc_"))


def _is_own_class(value: object) -> bool:
    return isinstance(value, type) and not _is_library(value.__module__)


def _is_own_module(value: object) -> bool:
    return isinstance(value, types.ModuleType) and not _is_library(value.__name__)


@functools.cache
def _is_library(module: str) -> bool:
    if module == "__main__":
        return False
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:
        return _package(module) in sys.stdlib_module_names
    return any(Path(file).is_relative_to(folder) for folder in _LIBRARY_FOLDERS)


def _package(module: str) -> str:
    """The top package of a module. A library may move things between its own modules without changing them."""
    package, _, _ = module.partition(".")
    return package
