"""Jobs that cost nothing, and do to their worker what a faulty cell might."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

from pipeline.jobs.base import Cost, Inputs, Job, Outcome
from pipeline.jobs.recipes import Recipe
from pipeline.jobs.timing import Kept

kept = Kept()


@dataclass(frozen=True)
class File(Inputs):
    path: Path

    def load(self, fresh=False):
        return {"name": self.path.name, ("a", 1): [(len, self.path.read_bytes())]}

    def describe(self, content):
        return {}


@dataclass(frozen=True)
class Errand(Job):
    name: str
    data: File | None = None
    recipe: Recipe | None = None
    until: Path | None = None  # it waits for this file

    def axes(self):
        return {"name": self.name}

    def cost(self):
        return Cost(1)

    def compute(self, content):
        while self.until and not self.until.exists():
            time.sleep(0.01)
        if self.name == "deadly":
            os._exit(1)
        if self.name == "hoarding":
            kept.get("factors", object)
        values = {"process": os.getpid()}
        if self.recipe:
            values["answer"] = self.recipe.build().answer()
        return Outcome(values=values, contents={"echo": repr(content).encode()})
