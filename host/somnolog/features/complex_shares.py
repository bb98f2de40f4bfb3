"""The features of WO 2006/054306 that need a population's mixtures: here, the shipped ones."""

from somnolog.arrays import Floats
from somnolog.features.table import FeatureGroup
from somnolog.methods.gmm_hmm import GmmHmm
from somnolog.night import Night
from somnolog.staging.model import Model
from somnolog.staging.sleep_states import NINE

_NAMES = NINE[5:]


def _describe(night: Night) -> Floats:
    method = GmmHmm()
    return method.features_of(method.prepare(night), Model.shipped(method.name))[1].select(_NAMES)


GROUPS = (FeatureGroup(_NAMES, _describe),)
