import os

import pytest

from smat._page.calibration.watcher import Watcher

SWEEP = "# MHz S RI R 50\n" + "".join(f"{800 + at} 0.1 0.25\n" for at in range(100))


class Folder:
    """With a clock that the test turns."""

    def __init__(self, path):
        self.path, self.now, self.watcher = path, 0.0, Watcher(path)

    def write(self, text, name="a.s1p"):
        (self.path / name).write_bytes(text.encode())
        self.now += 0.01
        os.utime(self.path / name, (self.now, self.now))

    def wait(self, seconds):
        saved = []
        for _ in range(round(seconds / 0.2)):
            self.now += 0.2
            saved += self.watcher.poll(self.now)
        return [(name, content.decode(), continues) for name, content, continues in saved]


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_a_file_is_taken_once_it_rests(folder):
    for lines in range(10, 100, 10):
        folder.write("".join(SWEEP.splitlines(True)[:lines]))
        assert not folder.wait(0.4)
    folder.write(SWEEP)
    assert folder.wait(1) == [("a.s1p", SWEEP, False)]
    folder.write(SWEEP)
    assert not folder.wait(10)


def test_one_that_looks_unfinished_is_given_longer(folder):
    folder.write(SWEEP[:-2])
    assert not folder.wait(4)
    assert folder.wait(2) == [("a.s1p", SWEEP[:-2], False)]
    folder.write(SWEEP)
    assert folder.wait(1) == [("a.s1p", SWEEP, True)]
    half = "".join(SWEEP.splitlines(True)[:50])
    folder.write(half, "b.s1p")
    assert not folder.wait(4)
    assert folder.wait(2) == [("b.s1p", half, False)]


def test_a_new_sweep_under_an_old_name_is_new(folder):
    folder.write(SWEEP)
    folder.wait(1)
    folder.write(SWEEP.replace("0.25", "0.251"))
    assert [continues for *_, continues in folder.wait(1)] == [False]


def test_other_files_and_links_are_passed_over(folder, tmp_path_factory):
    for name in ("a.png", ".a.s1p", "~a.csv", "a.s1p.tmp"):
        folder.write(SWEEP, name)
    elsewhere = tmp_path_factory.mktemp("elsewhere") / "private.s1p"
    elsewhere.write_text(SWEEP)
    if os.name != "nt":
        (folder.path / "link.s1p").symlink_to(elsewhere)
    assert not folder.wait(10)


def test_of_the_files_that_were_there_the_newest_are_offered(folder):
    for number in range(20):
        folder.write(SWEEP, f"{number}.s1p")
    folder.watcher = Watcher(folder.path)
    assert [name for name, *_ in folder.wait(1)] == [f"{number}.s1p" for number in range(12, 20)]
