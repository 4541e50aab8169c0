from refmodel.support.cache import cached


def test_a_result_is_computed_once_unless_its_entry_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("REFMODEL_CACHE", str(tmp_path))
    assert cached("key", lambda: [1, 2]) == cached("key", lambda: [3]) == [1, 2]
    (entry,) = tmp_path.iterdir()
    entry.write_text(entry.read_text().replace("[1, 2]", "[2, 1]"))
    assert cached("key", lambda: [4]) == [4]
    assert cached("other", lambda: [5]) == [5]


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("REFMODEL_CACHE", str(tmp_path / "file" / "cache"))
    assert cached("key", lambda: [1]) == [1]
