"""The words of headings, and what they say about a column."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple


class Unit(NamedTuple):
    factor: float  # to Hz, to Pa·s/m or Ω, or to their inverse
    acoustic: bool = False
    normalised: bool = False


class Meaning(NamedTuple):
    """What some words say; `None` where they are silent."""

    quantity: Literal["frequency", "impedance", "admittance", "reflection", "other"] | None = None
    part: Literal["real", "imaginary", "magnitude", "phase", "complex"] | None = None
    unit: Unit | None = None
    radians: float | None = None  # in the unit of a phase
    negated: bool | None = None
    maybe_normalised: bool | None = None  # as Zn and [-] are, which need another word to settle it
    letter_r: bool | None = None  # a resistance or a reflection coefficient, by the other words


class Word(NamedTuple):
    text: str
    meaning: Meaning | None  # None if we do not know it


NORMALISED = Unit(1, normalised=True)
_SI, _RAYL = Unit(1), Unit(1, acoustic=True)
_PREFIXES = {"μ": 1e-6, "u": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_PREFIX, _LARGE_PREFIX = "(?P<prefix>(?-i:[μumkKMG]))?", "(?P<prefix>(?-i:[kKMG]))?"
_TIMES, _PER = r"[ .*·⋅-]*", r" ?(/| per ) ?"
_RHO_C = rf"rho ?(0|air)?{_TIMES}c ?(0|air)?"
_AIR = rf"({_RHO_C}|z ?(0|air))"
_IMPEDANCE = "impedan(ce|z|cia|za)"

# Patterns ignore case, and the longest match counts.
_VOCABULARY = {
    r"f|freq(uenc(y|ies|e|ia)|uenz|uenza|uentie)?s?|frecuencia|frekvens": Meaning("frequency"),
    "hz|hertz": Meaning("frequency", unit=_SI),
    "k ?hz|kilohertz": Meaning("frequency", unit=Unit(1e3)),
    "(?!(?-i:mHz))mhz|megahertz": Meaning("frequency", unit=Unit(1e6)),
    "ghz|gigahertz": Meaning("frequency", unit=Unit(1e9)),
    rf"ω|omega|angular freq(uency)?|rad({_PER}| )s(ec)?": Meaning(
        "frequency", unit=Unit(1 / (2 * math.pi))
    ),
    rf"{_IMPEDANCE}s?|z ?(s|in|surf|1,?1|\(1,1\))?": Meaning("impedance"),
    r"admittances?|admittanz|y ?(s|in|1,?1|\(1,1\))?": Meaning("admittance"),
    r"(pressure )?reflection|reflexion(sfaktor)?|gamma|γ|s ?(1,?1|\(1,1\))": Meaning("reflection"),
    "z ?n": Meaning("impedance", maybe_normalised=True),
    "r": Meaning(letter_r=True),
    "resistance|r ?s": Meaning("impedance", "real"),
    "reactance|x ?s?": Meaning("impedance", "imaginary"),
    "conductance|(?-i:G)": Meaning("admittance", "real"),
    "susceptance|(?-i:B)": Meaning("admittance", "imaginary"),
    "re|real(e|teil|part)?|reel(le)?|'": Meaning(part="real"),
    "i|im|imag(inary(part)?|inar(teil|ia|io)?|inaire)?|''": Meaning(part="imaginary"),
    "abs(olute)?|magn?(itude)?|mod(ulus|ule|ulo)?|amplitude|betrag": Meaning(part="magnitude"),
    "phase|fase|phi|φ|phz|theta|θ|arg(ument)?|ang(le)?|∠|winkel": Meaning(part="phase"),
    "deg(rees?|res?)?|grad|°(?! ?[cf]\\b)": Meaning(part="phase", radians=math.pi / 180),
    "rad(ians?)?": Meaning(part="phase", radians=1),
    r"^-(?= ?[\w(])|minus|negative|negated": Meaning(negated=True),
    rf"{_PREFIX}ohms?({_PER}(sq(uare)?|□))?": Meaning("impedance", unit=_SI),
    rf"{_LARGE_PREFIX}(rayls?|pa{_TIMES}s(({_PER}| )m|{_TIMES}m\^?-1)"
    rf"|n{_TIMES}s({_PER}m\^?3|{_TIMES}m\^?-3))"
    rf"|kg{_PER}\(?(m\^?2({_TIMES}|/)s|s({_TIMES}|/)m\^?2)|kg{_TIMES}m\^?-2{_TIMES}s\^?-1": Meaning(
        "impedance", unit=_RAYL
    ),
    rf"{_PREFIX}((?-i:S)|siemens|mhos?)|1/ohm": Meaning("admittance", unit=_SI),
    rf"m{_PER}\(?(pa({_TIMES}|/)s|s({_TIMES}|/)pa)|m\^?3{_PER}\(?n{_TIMES}s|1/rayl": Meaning(
        "admittance", unit=_RAYL
    ),
    rf"normali[sz]\w+( (to|by) {_AIR})?|normiert\w*|dimensionless|non-?dimensional"
    r"|(?<=[zy)] )norm|(norm\.?|relative)(?= (z|y|re|im|adm|surface))"
    r"|(?<=ance )ratio": Meaning(unit=NORMALISED),
    rf"(/|relative to|divided by|in units of) ?\(?{_AIR}|(^|(?<=[(\[])){_RHO_C}(?=$|[)\]])"
    r"|zeta|ζ": Meaning("impedance", unit=NORMALISED),
    rf"/ ?y ?0|y{_TIMES}{_AIR}": Meaning("admittance", unit=NORMALISED),
    r"^[-–1]$|[(\[][-–1][)\]]": Meaning(maybe_normalised=True),
    "absorption|alpha|α|coherence|spl|db|std|uncertainty|transmission": Meaning("other"),
    "the|of|in|and|is|are|an?|all|as|part(s|ie|e)?|component|values?|units?|quantity|columns?|data"
    "|complex|surface|specific|acoustic|normal( incidence)?|input|measured|coeff?(icient)?|factor"
    r"|mks|si|cent(re|er)|(acpr|emw)(?=\.)|(sample|specimen) \w+"
    r"|(exp|e\^?)[({]\+?[ij] ?(ω|w|omega) ?t"
    r"""|[()\[\]{},:;.="]|(?<![(\[])/(?! ?[zyrxf]\b)"""
    r"""|(?<=\w)-(?=[^\W\d])|(?<= )[-–](?= )""": Meaning(),
}
_PATTERNS = [(re.compile(f"(?i:{each})(?!(?<=\\w)\\w)"), m) for each, m in _VOCABULARY.items()]
_ANY_WORD = re.compile(r"\w+|\S")
_GLUED_PART = "re|im|real|imag|abs|arg|mag|mod|phase|phz"
_GLUED = re.compile(
    rf"(?i)\b(?:({_GLUED_PART})([zyr]|z[sn])|([zy]|z[sn])({_GLUED_PART}|r|i|norm))\b"
)
_SPELLINGS = str.maketrans({"Ω": "ohm", "ρ": "rho", "′": "'", "’": "'", "_": " ", "−": "-"})


def read_words(text: str) -> list[Word]:
    """Every word and sign in `text`, in order."""
    text, words, start = _respelled(text), [], 0
    while unknown := _ANY_WORD.search(text, start):
        found = [(m, says) for each, says in _PATTERNS if (m := each.match(text, unknown.start()))]
        match, meaning = max(found, key=lambda pair: pair[0].end(), default=(unknown, None))
        if meaning and meaning.unit and (prefix := match.groupdict().get("prefix")):
            meaning = meaning._replace(unit=meaning.unit._replace(factor=_PREFIXES[prefix]))
        words.append(Word(match[0], meaning))
        start = match.end()
    return words


def combined(meanings: Iterable[Meaning]) -> Meaning | None:
    """All that `meanings` say together, or `None` if they contradict each other."""
    aspects = [set(values) - {None} for values in zip(Meaning(), *meanings, strict=True)]
    if any(len(values) > 1 for values in aspects):
        return None
    return Meaning._make(next(iter(values), None) for values in aspects)


def understood(text: str) -> Meaning | None:
    """What `text` says, if we know all of its words and they agree."""
    words = read_words(text)
    known = [word.meaning for word in words if word.meaning]
    return combined(known) if len(known) == len(words) else None


def _respelled(text: str) -> str:
    """The text with no accents or superscripts, "abs Z" for |Z|, and "Re Z" for ReZ."""
    text = unicodedata.normalize("NFKD", re.sub("[º˚]", "°", text)).translate(_SPELLINGS)
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    text = re.sub(r"\|([^|]+)\|", r" abs \1 ", re.sub(r'(?<=\b[ZY])"', "''", text))
    text = _GLUED.sub(lambda match: " ".join(filter(None, match.groups())), text)
    return " ".join(text.split())
