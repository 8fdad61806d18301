"""The partition function task of the UAI 2014 inference competition, from a local cache.

uai2014.csv has each file's checksum, and the competition's answer as github.com/mroavi/uai lists
it, in natural logarithms. It leaves out the answers that are contradicted:
see docs/reference/families.md.
"""

from typing import Annotated

from pydantic import AfterValidator, Field

from wishbench.models.evidence import read_evidence
from wishbench.models.families.competition import UAI2014
from wishbench.models.families.family import TrueLogZ
from wishbench.models.families.hidden import HidingFamily, HidingOptions
from wishbench.models.formats.model_file import ModelFile
from wishbench.models.graph import FactorGraph


class Uai2014(HidingFamily):
    """A model of the competition, with its evidence applied. `wishbench fetch uai2014` gets it."""

    class Options(HidingOptions):
        model: Annotated[str, AfterValidator(UAI2014.listed)] = Field(
            description="Its name, such as linkage_12"
        )

    def plain(self, seed: int) -> FactorGraph:
        file, evidence = UAI2014.cached(self.options.model)
        model = ModelFile(str(file), "uai", "standard").read(quietly=True).model
        return model.condition(read_evidence(evidence, model))

    def true_log_z(self, seed: int) -> TrueLogZ | None:
        if not (published := UAI2014.catalogue[self.options.model]["log_z"]):
            return None
        # Most were published with six digits.
        tolerance = max(0.002, 1e-5 * abs(float(published)))
        return TrueLogZ(float(published), "UAI 2014 competition, via mroavi/uai", tolerance)
