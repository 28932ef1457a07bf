"""The parser of formulas. It builds a list of array operations, so no text is run as code."""

import re

from ddflux.core import InputError, TooLargeError
from ddflux.core.messages import quote, unknown
from ddflux.core.quantities import TEMPERATURE
from ddflux.io.formula.operations import CONSTANTS, FUNCTIONS, NEGATE, NOT, OPERATORS, Operation
from ddflux.io.formula.term import VARIABLES, Term

MAX_LENGTH = 4_000
MAX_NESTING = 50

_NOT, _COMPARISON, _SIGN, _POWER = 3, 4, 7, 8
_BINDING = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "**": _POWER}
_BINDING |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), _COMPARISON)
_KINDS: dict[type, str] = {bool: "a condition", float: "a number"}
_HINTS = {",": " Decimals are written with a point.", "=": " Compare with ==."}
_HINTS |= dict.fromkeys(("?", "if"), " Choose between two numbers with where(t < 10, a, b).")
_HINTS |= {"°": " Write numbers without units.", "√": " Write sqrt( ) for a root."}
_HINTS |= dict.fromkeys("²³", " Write a power with ^, as in T^2.")
_SPELT_OUT = {"time": "t", "temp": "T", "temperature": "T", "radius": "r", "lg": "log10"}
_SYNONYMS = {"^": "**", "&&": "and", "&": "and", "||": "or", "|": "or", "π": "pi"}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="})
NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?")
_TOKEN = re.compile(rf"{NUMBER.pattern}|[a-z_][a-z_0-9]*|\*\*|[<>=!]=|&&|\|\||\S", re.IGNORECASE)


def parse(text: str) -> Term:
    if len(text) > MAX_LENGTH:
        raise TooLargeError(f"a formula may have {MAX_LENGTH:,} characters, not {len(text):,}.")
    parser = _Parser(text)
    term = parser.expression(0, 0)
    if parser.ahead:
        raise parser.unexpected("an operator")
    return term


class _Parser:
    """Precedence climbing, with the precedence of mathematics: -x^2 is -(x^2)."""

    def __init__(self, text: str) -> None:
        self.text = text
        tokens = _TOKEN.findall(text.translate(_TYPOGRAPHY))
        tokens = [token if token == TEMPERATURE else token.lower() for token in tokens]
        self.tokens = ["", *(_SYNONYMS.get(token, token) for token in reversed(tokens))]

    @property
    def ahead(self) -> str:
        return self.tokens[-1]

    def expression(self, weakest: int, depth: int) -> Term:
        if depth > MAX_NESTING:
            raise TooLargeError(f"a formula may be nested {MAX_NESTING} deep; this one is deeper.")
        left = self.operand(depth)
        compared: Term | None = None
        while (binding := _BINDING.get(self.ahead, -1)) >= weakest:
            symbol = self.tokens.pop()
            right = self.expression(_SIGN if binding == _POWER else binding + 1, depth + 1)
            if binding == _COMPARISON and compared:  # a < b < c
                link = self.apply(symbol, OPERATORS[symbol], compared, right)
                left = self.apply("and", OPERATORS["and"], left, link)
            else:
                left = self.apply(symbol, OPERATORS[symbol], left, right)
            compared = right if binding == _COMPARISON else None
        return left

    def operand(self, depth: int) -> Term:
        token = self.ahead
        if token in _BINDING.keys() - {"+", "-"} or not re.match(r"[-+(a-zT_0-9]|\.[0-9]", token):
            raise self.unexpected("a number, a name or '('")
        self.tokens.pop()
        if NUMBER.fullmatch(token):
            return Term((float(token),))
        if token in ("+", "-"):
            inner = self.expression(_SIGN, depth + 1)
            return self.apply(token, NEGATE, inner) if token == "-" else inner
        if token == "not":
            return self.apply(token, NOT, self.expression(_NOT, depth + 1))
        if token == "(":
            inner = self.expression(0, depth + 1)
            self.expect(")")
            return inner
        if token in VARIABLES or token in CONSTANTS:
            return Term((CONSTANTS.get(token, token),))
        if token in _SPELT_OUT:
            raise InputError(f"unknown name {quote(token)}. Write {_SPELT_OUT[token]} for it.")
        if token not in FUNCTIONS:
            raise InputError(unknown("name", token, [*VARIABLES, *CONSTANTS, *FUNCTIONS]))
        return self.call(token, depth)

    def call(self, name: str, depth: int) -> Term:
        self.expect("(")
        arguments = [self.expression(0, depth + 1)]
        while self.ahead == ",":
            self.tokens.pop()
            arguments.append(self.expression(0, depth + 1))
        self.expect(")")
        function = FUNCTIONS[name]
        if len(arguments) != len(function.takes):
            raise InputError(
                f"{name} takes {len(function.takes)} and is given {len(arguments)} arguments in "
                f"{quote(self.text)}. Decimals are written with a point."
            )
        return self.apply(name, function, *arguments)

    def apply(self, name: str, operation: Operation, *terms: Term) -> Term:
        if tuple(bool if term.is_condition else float for term in terms) != operation.takes:
            kinds = " and ".join(_KINDS[kind] for kind in operation.takes)
            raise InputError(
                f"in {quote(self.text)}, '{name}' takes {kinds}. A condition is a comparison such "
                "as x < 1, and where(x < 1, a, b) makes a number of it."
            )
        steps = tuple(step for term in terms for step in term.steps)
        # A chain of comparisons repeats its middle terms, which nesting could multiply.
        if len(steps) > 4 * MAX_LENGTH:
            raise TooLargeError("the formula has too many operations. Simplify it.")
        return Term((*steps, operation), operation.gives is bool)

    def expect(self, token: str) -> None:
        if self.ahead != token:
            raise self.unexpected(f"'{token}'")
        self.tokens.pop()

    def unexpected(self, wanted: str) -> InputError:
        found = quote(self.ahead) if self.ahead else "the end"
        hint = _HINTS.get(self.ahead, "")
        if self.text.rstrip().endswith("%"):
            hint = " Write a share as a number: 0.8 for 80 %."
        elif not hint and (self.ahead[:1].isalnum() or self.ahead == "("):
            hint = " Write products with *, and numbers without units or spaces."
        return InputError(f"expected {wanted} but found {found} in {quote(self.text)}.{hint}")
