import pytest

from mmd_live.errors import Source
from mmd_live.mmd import Context, Definitions, compile_mmd


class Importer:
    """Evaluates cells in turn, as a session does, without its clock."""

    def __init__(self, text):
        self.definitions = Definitions()
        self.send(text)

    @property
    def aliases(self):
        return self.definitions.aliases

    def send(self, text):
        compiled = compile_mmd(Source("<test>", text), self.definitions, Context())
        self.definitions = compiled.definitions
        return [tuple(event.data) for event in compiled.clip.events]


@pytest.fixture(scope="session")
def importer():
    return Importer
