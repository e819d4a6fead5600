import numpy as np
from published_models import MODELS


def test_hodgkin_huxley(example):
    ds, model = example.ds, MODELS["Hodgkin-Huxley"]
    assert ds.event_kind.values.tolist() == ["hopf", "hopf"]
    np.testing.assert_allclose(ds.event_p, [p for _, p in model.events], rtol=1e-7)
    for x, p, hertz in zip(ds.event_x.values, ds.event_p.values, example.hertz, strict=True):
        exact = np.linalg.eigvals(model.jacobian(x, p)).imag.max()
        np.testing.assert_allclose(2 * np.pi * hertz / 1000, exact, rtol=1e-8)
