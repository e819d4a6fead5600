import pytest

from contkur.io.read import read_network


@pytest.fixture
def read_file(tmp_path):
    """Read text or bytes as a file without a suffix. `power` may be the text of its table."""

    def read_file(content, power=0, **options):
        (tmp_path / "in").write_bytes(content if isinstance(content, bytes) else content.encode())
        if isinstance(power, str):
            (tmp_path / "power.csv").write_text(power, encoding="utf-8")
            power = tmp_path / "power.csv"
        return read_network(tmp_path / "in", power=power, **options)

    return read_file
