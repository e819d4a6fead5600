"""What every command prints: the network and its model before the result, the notes after it."""

from contkur.cli.facts import Facts, model_of
from contkur.cli.flags import with_flags
from contkur.cli.wording import label, paragraph, wrapped
from contkur.network.network import Network
from contkur.results.wording import counted, listed

# A mean power below this share of the largest is only the rounding of a balanced sum.
BALANCED = 1e-14


def reading(path: str, net: Network) -> list[str]:
    """Say what was read, how its power was balanced, and which model is solved."""
    sizes = {"node": net.n_nodes, "edge": net.n_edges, "loop": net.n_loops}
    size = ", ".join(counted(count, noun) for noun, count in sizes.items())
    read = f"Read {'standard input' if path == '-' else path}: {size}"
    model = wrapped(f"Model: {_model(model_of(net))}")
    if balance := net.assumptions.balance:
        return [read, *wrapped(f"Balance: {balance['slack_note']}"), *model]
    mean = net.frequency if abs(net.frequency) > BALANCED * abs(net.power).max() else 0
    # Only in the plain model with d = 1 does the mean simply turn the frame.
    removed = " removed" if net.model.is_plain and "damping" not in net.terms else ""
    return [f"{read}; mean power {mean:.6g}{removed}", *model]


def _model(model: Facts) -> str:
    terms = model["terms"]
    lossy = "conductance" in terms or "shunt" in terms
    parts = ["losses"] if lossy else []
    parts += [
        f"{name} {_range(*terms[name])}" for name in ("lag", "inertia", "damping") if name in terms
    ]
    if model["slack"] is not None:
        parts.append(f"node {label(model['slack'])} as the slack")
    lossless = "" if lossy or "lag" in terms else "lossless "
    equation = f"{lossless}{model['equation']} equation"
    return f"{equation} with {listed(parts)}" if parts else equation


def _range(least: float, most: float) -> str:
    return f"{least:.6g}" if least == most else f"{least:.4g} to {most:.4g}"


def notes(facts: Facts) -> list[str]:
    """Return the notes of the result as paragraphs, but for the one that `reading` has given."""
    given = (facts["slack"] or {}).get("note")
    remaining = (note for note in facts["notes"] if note != given)
    return [line for note in remaining for line in paragraph(f"Note: {with_flags(note)}.")]
