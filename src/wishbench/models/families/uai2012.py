"""Large models of the UAI 2012 competition, whose log Z nobody has published."""

import tarfile
from typing import Annotated

from pydantic import AfterValidator, Field

from wishbench.models.families.competition import UAI2012
from wishbench.models.families.hidden import HidingFamily, HidingOptions
from wishbench.models.formats import uai
from wishbench.models.formats.source import Source
from wishbench.models.graph import FactorGraph


class Uai2012(HidingFamily):
    """A model of the competition, with no evidence. `wishbench fetch uai2012` gets it."""

    class Options(HidingOptions):
        model: Annotated[str, AfterValidator(UAI2012.listed)] = Field(
            description="Its name, such as grid80x80.f5"
        )

    def plain(self, seed: int) -> FactorGraph:
        (package,), member = UAI2012.cached(self.options.model), f"uai/{self.options.model}.uai"
        with tarfile.open(package) as packed:
            file = packed.extractfile(member)
            assert file
            text = file.read().decode("ascii")
        return uai.read(Source(package / member, text, "standard", None)).model
