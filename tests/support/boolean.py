"""Boolean models worked out literally, with none of morinet's readers or decision diagrams."""

import itertools
import math
import re
from xml.etree import ElementTree

_BINDING = {"(": 0, "|": 1, "&": 2, "!": 3}


def postfix(formula):
    """The tokens of a formula in & | ! and brackets, with each operator after its operands."""
    done, waiting = [], []
    for token in re.findall(r"\w+|\S", formula):
        if token in "(!":
            waiting.append(token)
        elif token in "&|)":
            while waiting and _BINDING[waiting[-1]] >= _BINDING.get(token, 1):
                done.append(waiting.pop())
            waiting.pop() if token == ")" else waiting.append(token)
        else:
            done.append({"true": True, "1": True, "false": False, "0": False}.get(token.lower(), token))
    return done + waiting[::-1]


def bnet_rules(text):
    """Gene -> its rule in postfix order."""
    lines = [line.partition("#")[0].strip().rstrip(",").split(",") for line in text.splitlines()]
    return {line[0].strip(): postfix(line[1]) for line in lines if len(line) == 2 and line[0].strip() != "targets"}


def names_of(rules):
    tokens = itertools.chain(rules, *rules.values())
    return [token for token in dict.fromkeys(tokens) if isinstance(token, str) and token not in _BINDING]


def holds(rule, state):
    """Whether a rule holds. A name that the state lacks is unknown, and the answer is None if that may matter."""
    stack = []
    for token in rule:
        if token == "!":
            stack.append(None if (value := stack.pop()) is None else not value)
        elif token in ("&", "|"):
            pair, decisive = (stack.pop(), stack.pop()), token == "|"
            stack.append(decisive if decisive in pair else None if None in pair else not decisive)
        else:
            stack.append(token if isinstance(token, bool) else state.get(token))
    return stack[0]


def qual_successor(text):
    """For an SBML-qual text, the function from a state to the next level of each species that has a rule."""

    def local(name):
        return name.rpartition("}")[2]

    def attribute(element, name):
        return next(value for key, value in element.items() if local(key) == name)

    def value(element, state):
        if local(element.tag) != "apply":
            return state[element.text.strip()] if local(element.tag) == "ci" else int(element.text)
        values = [value(operand, state) for operand in element[1:]]
        a, b = values[0], values[-1]
        results = {"and": all(values), "or": any(values), "not": not a, "eq": a == b, "geq": a >= b, "lt": a < b}
        return (results | {"leq": a <= b})[local(element[0].tag)]

    def successor(state):
        result = {}
        for transition in root.iterfind(".//{*}transition"):
            terms = [term for term in transition.iterfind(".//{*}functionTerm") if value(term.find("{*}math/*"), state)]
            for term in (terms + transition.findall(".//{*}defaultTerm"))[:1]:
                gene = attribute(transition.find(".//{*}output"), "qualitativeSpecies")
                result[gene] = attribute(term, "resultLevel") == "1"
        return result

    root = ElementTree.fromstring(text)
    return successor


def truth_table_sum(is_true, bound):
    """The probability that `is_true(row)`, where each name is on with its probability in `bound`."""
    rows = (dict(zip(bound, row, strict=True)) for row in itertools.product([False, True], repeat=len(bound)))
    return sum(
        math.prod(bound[name] if is_on else 1 - bound[name] for name, is_on in row.items())
        for row in rows
        if is_true(row)
    )


def fixed_points(rules, rng, most_guesses=math.inf):
    """Yield the fixed points, with a value for each input too, by a search that guesses in a random order."""
    names = names_of(rules)
    readers = {name: [gene for gene, rule in rules.items() if name in rule or name == gene] for name in names}
    order = sorted(names, key=lambda name: (name in rules, -len(readers[name])))
    pending, guesses = [({}, list(rules))], 0
    while pending and guesses < most_guesses:
        state, unchecked = pending.pop()
        guesses += 1
        while unchecked:
            gene = unchecked.pop()
            value = holds(rules[gene], state)
            if value is not None and gene not in state:
                state[gene] = value
                unchecked += readers[gene]
            elif value is not None and value != state[gene]:
                break
        else:
            free = next((name for name in order if name not in state), None)
            if free is None:
                yield state
            else:
                pending += [(state | {free: bool(level)}, list(readers[free])) for level in rng.permutation(2)]
