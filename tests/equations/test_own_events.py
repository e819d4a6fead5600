"""A user's event functions."""

import numpy as np
import pytest
from small_equations import STEPS, circle, kinds

import contkur as ck


@STEPS
def test_own_events_and_exact_points(max_step):
    events = {"top": lambda x, p: x[0] - 0.99999, "wave": lambda x, p: np.cos(20 * p)}
    ds = ck.continuation(circle, 0.8, 0.6, events=events, at=[0.25, 0.6], max_step=max_step)
    edge = np.sqrt(1 - 0.99999**2)
    np.testing.assert_allclose(
        ds.event_p[ds.event_kind == "top"], [-edge, edge], rtol=0, atol=1e-10
    )
    assert kinds(ds).count("wave") == 24
    x = ds.x.values[0, ds.p.values[0] == 0.25, 0]
    np.testing.assert_allclose(x, [-np.sqrt(15) / 4, np.sqrt(15) / 4], rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("event", "zeros"),
    [
        (lambda x, p: 1 / (p - 0.3), []),
        (lambda x, p: np.tan(4 * p - 0.4), [0.1, 0.1 + np.pi / 4]),
        (lambda x, p: (p - 0.7) / (x[0] - 0.5), [0.7]),
        (lambda x, p: np.log(2 * p - 0.5), [0.75]),
        (lambda x, p: 1 + np.sqrt(0.4 - p), []),
    ],
)
def test_a_pole_or_an_edge_of_an_event_function_is_no_zero(event, zeros):
    ds = ck.continuation(lambda x, p: p - x, 0, 0, bounds=(0, 1), events=event)
    assert ds.stop_reason.item() == "reached a bound"
    np.testing.assert_allclose(ds.event_p, zeros, rtol=1e-10)


def wave(**attributes):
    def event(x, p):
        return np.cos(np.pi * p)

    vars(event).update(attributes)
    return event


@pytest.mark.parametrize(
    ("attributes", "zeros"),
    [
        ({"terminal": True}, [-0.5, 0.5]),
        ({"terminal": 2}, [-1.5, -0.5, 0.5, 1.5]),
        ({"terminal": True, "direction": 1}, [-0.5, 1.5]),
        ({"terminal": True, "direction": -1}, [-1.5, 0.5]),
    ],
)
def test_a_terminal_event_ends_the_curve(attributes, zeros):
    ds = ck.continuation(lambda x, p: p - x, 0, 0, events={"node": wave(**attributes)})
    assert ds.stop_reason.item() == "reached the terminal event 'node'"
    np.testing.assert_allclose(ds.event_p, zeros, rtol=1e-11)
    assert ds.event_step.values[[0, -1]].tolist() == [0, ds.sizes["step"] - 1]


def test_resuming_goes_on_to_the_next_terminal_event():
    ds = ck.continuation(lambda x, p: p - x, 0, 0, events=wave(terminal=True))
    np.testing.assert_allclose(ck.resume(ds).event_p, [-1.5, -0.5, 0.5, 1.5], rtol=1e-11)


def test_a_terminal_attribute_must_be_a_count():
    with pytest.raises(ck.InputError, match="terminal"):
        ck.continuation(circle, 1, 0, events=wave(terminal="yes"))
