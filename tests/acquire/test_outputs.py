import errno

import pytest

from acquire.errors import InputError, StorageError
from acquire.outputs import new_file


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(StorageError, match="No space"), new_file(tmp_path / "a.csv") as draft:
        draft.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert not list(tmp_path.iterdir())


def test_a_name_that_was_taken_meanwhile_is_left_alone(tmp_path):
    path = tmp_path / "a.csv"
    with pytest.raises(InputError, match="exists"), new_file(path):
        path.write_bytes(b"theirs")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"theirs"]
