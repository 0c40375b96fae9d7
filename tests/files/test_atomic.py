import errno

import pytest

from radiodrum.errors import InputError, RadiodrumError
from radiodrum.files.atomic import all_or_none, replacing, write_text


def fail_half_way(path, failure):
    with replacing(path) as scratch:
        scratch.write_text("half")
        raise failure


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, failure):
    path = tmp_path / "result"
    path.write_text("earlier")
    with pytest.raises((KeyboardInterrupt, RadiodrumError)):
        fail_half_way(path, failure)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result", "earlier")]


def write_two(folder, then):
    with all_or_none([]):
        write_text(folder / "first", "new")
        then(folder / "second")


def test_results_that_belong_together_appear_together_or_not_at_all(tmp_path):
    (tmp_path / "first").write_text("earlier")
    with pytest.raises(RadiodrumError, match="No space left"):
        write_two(
            tmp_path, lambda path: fail_half_way(path, OSError(errno.ENOSPC, "No space left"))
        )
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    write_two(tmp_path, lambda path: write_text(path, "new"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new", "new"]


def test_a_link_and_the_permissions_behind_it_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="not an ordinary file"):
        write_text(tmp_path, "text")
