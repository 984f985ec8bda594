from concurrent.futures import ThreadPoolExecutor

import pytest

from poolco.errors import InvalidInput
from poolco_runtime.settings import Settings, load_settings


def test_each_data_folder_gets_its_own_private_keys_however_many_start_at_once(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        keys = set(pool.map(lambda _: Settings(data=tmp_path / "a").operator_secret, range(8)))
    assert len(keys) == 1
    assert not keys & {Settings(data=tmp_path / "b").operator_secret, Settings(data=tmp_path / "a").secret}
    assert (tmp_path / "a" / "operator.key").stat().st_mode & 0o777 == 0o600


def test_a_flag_overrides_the_environment(monkeypatch):
    monkeypatch.setenv("POOLCO_DATA", "from-environment")
    assert (load_settings(data=None).data.name, load_settings(data="flag").data.name) == (
        "from-environment",
        "flag",
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("RATE_LIMIT", "-1"),
        ("RATE_LIMIT", "nan"),
        ("DATABASE_URL", "mysql://u:hush@h"),
        ("OPERATOR_KEY", "hush now"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not_repeated(monkeypatch, name, value):
    monkeypatch.setenv(f"POOLCO_{name}", value)
    with pytest.raises(InvalidInput) as refusal:
        load_settings()
    assert refusal.value.field == f"POOLCO_{name}"
    assert "hush" not in str(refusal.value)
