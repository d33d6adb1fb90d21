"""The syntax of keyword lines, and what each keyword means for the geometry."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from screenbem.errors import MeshError
from screenbem.readers.decoding import text

# Keywords are written here as Abaqus compares them: without blanks, and in one case.
READ = "node element elset system part endpart instance endinstance step endstep"
# These generate, copy or move nodes and elements, or fetch them from elsewhere.
UNSUPPORTED = "include ngen nfill ncopy nmap elgen elcopy import symmetricmodelgeneration"
# How the harmless keywords begin that may stand outside a step.
_HARMLESS = (
    # The model's frame, sets and output.
    "heading preprint assembly end nset surface parameter physicalconstants restart file output"
    " nodeoutput nodeprint nodefile elementoutput elprint elfile time filter integratedoutput"
    " amplitude transform orientation distribution normal sectioncontrols eventseries"
    # Sections and properties of elements.
    " solid shell membrane beam frame cohesive gasket connector spring dashpot gap mass joint"
    " rotaryinertia nonstructural nodalthickness rebar transverseshear hourglass sectionpoints"
    " centroid shearcenter heatcap rigidbody eulerian fluid user uel matrix pretension axial"
    " m1 m2 torque thermal interface elementprogressive discretesection"
    # Materials.
    " material density elastic plastic expansion conductivity specificheat latentheat damping"
    " hyper hypo visco viscous viscosity anisotropic creep cyclic damage depvar deformation"
    " drucker mohr concrete cap clay castiron crush porous brittle shear tensile tension fail"
    " uniaxial biaxial planar volumetric simpleshear combinedtest triaxial mullins hysteresis"
    " rate potential anneal swelling eos acoustic dielectric piezo electrical magnetic"
    " permeability sorption solubility diffusivity joule inelastic heatgeneration trs lowdensity"
    " superelastic fabric loadingdata unloadingdata void ornl moisture gel reactionrate"
    " detonation gas molecular capacity nonlinear permanent softrock"
    # Constraints, contact and initial state.
    " boundary equation mpc tie coupling kinematic distributing embedded fastener release"
    " contact friction clearance slideline fracture debond enrichment initial film radiation"
    " emissivity cavity impedance incident aqua wave wind foundation submodel cyclicsymmetry"
    " displaybody constraintcontrols adaptive sensor cload dload dsload temperature"
)


class Section(NamedTuple):
    """A keyword line, and the data lines below it."""

    line: str
    keyword: str
    options: dict[str, str]
    body: bytes

    def get(self, option: str) -> str | None:
        """The value of a parameter, whose name may be cut to its first letters."""
        written = (key for key in self.options if len(key) > 1 and option.startswith(key))
        return self.options.get(next(written, option))

    def need(self, option: str) -> str:
        """The value of a parameter that must be there."""
        if not (value := self.get(option)):
            raise MeshError(f"*{self.line} lacks {option.upper()}=. Export the file again")
        return value

    def unsupported(self) -> MeshError:
        """The error that refuses this keyword line."""
        return MeshError(
            f"*{self.line} is not supported. Export one flat input file, with every node and "
            "element written out"
        )

    @property
    def harmless(self) -> bool:
        """Whether the keyword is known to hold no geometry."""
        return self.keyword.startswith(tuple(_HARMLESS.split()))


# A stray comma may end a keyword line, so the next line has to look like parameters.
_MORE = rb"(?:(?:[^\n]*,)[ \t]*\n(?=[ \t]*(?:[a-z][\w \t]*=|(?:generate|internal|unsorted)\b)))*"
_KEYWORD_LINE = re.compile(_MORE + rb"[^\n]*", re.IGNORECASE)


def sections(data: bytes) -> Iterator[Section]:
    """The sections of an input file, without comments."""
    data = re.sub(rb"\n[ \t]*\*\*[^\n]*", b"", b"\n" + text.plain(data))
    for section in re.split(rb"\n[ \t]*\*", data)[1:]:
        found = _KEYWORD_LINE.match(section)
        assert found
        line = text.decoded(found[0]).replace("\n", " ").strip()
        keyword, _, parameters = line.partition(",")
        pairs = (word.partition("=") for word in re.findall(r'(?:"[^"]*"|[^,])+', parameters))
        options = {_squeezed(key): value.strip().strip(' "') for key, _, value in pairs}
        yield Section(line[:200], _in_full(_squeezed(keyword)), options, section[found.end() :])


def _squeezed(word: str) -> str:
    return "".join(word.lower().split())


def _in_full(keyword: str) -> str:
    """The full name of a keyword, which a file may cut to its first letters."""
    known = f"{READ} {UNSUPPORTED}".split() if len(keyword) > 3 else []
    return next((full for full in known if full.startswith(keyword)), keyword)
