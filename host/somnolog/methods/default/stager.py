"""The default stager."""

from dataclasses import dataclass

from somnolog.methods.default.chain_stager import ChainStager


@dataclass(frozen=True)
class DefaultStager(ChainStager):
    name = "default"


METHOD = DefaultStager
