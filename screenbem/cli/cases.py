"""screenbem cases"""

from argparse import Namespace

from screenbem.cases import shipped
from screenbem.cli.answer import Answer


def run(options: Namespace) -> Answer:
    described = shipped.descriptions()
    if options.out:
        shipped.copy_to(options.out)
    closing = f"copied to {options.out}" if options.out else "Give --out DIR to copy them."
    return Answer({"names": list(described), "descriptions": described}, described, [], [closing])
