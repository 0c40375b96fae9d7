from pathlib import Path

from tests import disk_cache, rigs


def test_a_calibration_depends_on_the_simulator_the_fit_and_the_core_and_not_on_the_daemon():
    sources = disk_cache.sources_of(Path(rigs.__file__).resolve())
    folders = {path.parent.name for path in sources}
    assert folders >= {"simulator", "fitting", "calibration", "setup", "engine", "settings"}
    assert not folders & {"workers", "supervisor", "cli"}
    assert any(path.name.startswith("_core.") for path in sources)


def test_a_result_is_computed_once_however_its_arguments_are_written(tmp_path, monkeypatch):
    monkeypatch.setattr(disk_cache, "_folder_for", lambda _: tmp_path)
    calls = []

    def power(base, exponent=2):
        calls.append((base, exponent))
        return base**exponent

    first, second = disk_cache.disk_cache(power), disk_cache.disk_cache(power)
    assert [first(3), second(3, exponent=2), second(3, 3)] == [9, 9, 27]
    assert calls == [(3, 2), (3, 3)]
