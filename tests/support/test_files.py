from refmodel.files import write_text


def test_a_name_of_the_most_bytes_can_be_written(tmp_path):
    path = tmp_path / ("\U00020000" * 63 + ".h5")
    write_text(path, "whole")
    assert {each: each.read_text() for each in tmp_path.iterdir()} == {path: "whole"}
