import os
import stat

import pytest

from tvgl._utils import atomic_write

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def write(path):
    with atomic_write(path) as file:
        file.write(b"new")


def test_interrupted_write_leaves_the_old_file_and_no_other(path):
    def interrupted():
        with atomic_write(path) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


@posix_only
def test_permissions_follow_the_umask_or_the_old_file(path):
    umask = os.umask(0o027)
    try:
        write(path)
    finally:
        os.umask(umask)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    path.chmod(0o600)
    write(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@posix_only
def test_links_are_written_through(path):
    link = path.with_name("link")
    link.symlink_to(path)
    write(link)
    assert link.is_symlink()
    assert path.read_bytes() == b"new"


def test_a_read_only_file_is_refused(path):
    path.write_bytes(b"old")
    path.chmod(0o444)
    with pytest.raises(PermissionError) as caught:
        write(path)
    assert caught.value.filename == str(path)
    assert path.read_bytes() == b"old"
    assert list(path.parent.iterdir()) == [path]


@posix_only
def test_a_pipe_is_written_through(path):
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(path)
        assert reader.read() == b"new"
    assert path.is_fifo()


def test_a_folder_is_not_replaced(path):
    path.mkdir()
    with pytest.raises((IsADirectoryError, PermissionError)):
        write(path)
    assert list(path.parent.iterdir()) == [path]


@posix_only
def test_owner_and_group_stay(path):
    others = set(os.getgroups()) - {os.getegid()}
    if os.geteuid() and not others:
        pytest.skip("needs root, or a second group")
    owner = (os.geteuid(), others.pop()) if os.geteuid() else (1234, 5678)
    path.touch()
    os.chown(path, *owner)
    write(path)
    assert (path.stat().st_uid, path.stat().st_gid) == owner


@posix_only
def test_the_file_is_synced_before_the_rename_and_the_folder_after(path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    write(path)
    assert synced == [(path.stat().st_ino, False), (path.parent.stat().st_ino, True)]
