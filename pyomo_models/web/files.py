"""A file that a page has sent, and what its first rows tell."""

import hashlib
from typing import Any, NamedTuple

from pyomo_models.inputs.tables.headers.meaning import folded
from pyomo_models.inputs.tables.reader import glance_at
from pyomo_models.inputs.tables.sheets import Upload
from pyomo_models.inputs.tables.workbook import Glance


class File(NamedTuple):
    upload: Upload
    glance: Glance

    @classmethod
    def of(cls, upload: Upload) -> "File":
        return cls(upload, glance_at(upload))

    @property
    def name(self) -> str:
        return self.upload.name

    @property
    def sheets(self) -> list[str]:
        return self.glance.sheets

    @property
    def signature(self) -> str:
        """The same for next week's file, if it has the same headers in any order."""
        headers = "\n".join(sorted(set(map(folded, self.glance.headers))))
        return hashlib.sha256(headers.encode(errors="replace")).hexdigest()[:24]

    def as_json(self) -> dict[str, Any]:
        return {"name": self.name, "sheets": self.sheets, "signature": self.signature}
