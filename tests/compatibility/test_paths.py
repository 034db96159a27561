"""New pickles name no private module, so the package can be rearranged under them."""

import io
import pickle

import joblib
import pytest

import skdtd
from tests.compatibility import release
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


class PublicPathsOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert not (module.startswith("skdtd") and "._" in module), (module, name)
        return super().find_class(module, name)


def stored_objects():
    for estimator, has_target in release.estimators(skdtd.__version__).values():
        yield estimator.fit(*release.data(0, has_target))
    for result in release.results(skdtd.__version__).values():
        yield from (result, result.summary())


@pytest.mark.parametrize("protocol", [2, pickle.HIGHEST_PROTOCOL])
def test_pickles_name_public_modules_alone(protocol, tmp_path):
    objects = list(stored_objects())
    loaded = PublicPathsOnly(io.BytesIO(pickle.dumps(objects, protocol))).load()
    joblib.dump(objects, tmp_path / "objects", protocol=protocol)
    assert repr(loaded) == repr(joblib.load(tmp_path / "objects")) == repr(objects)
