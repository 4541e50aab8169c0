import json
import pickle

import pytest

from refmodel.api.result import Report

FIELDS = {"name": "<b>", "count": 2, "points": [{"x": 1, "inner": {"y": None}}, {"x": 20}]}


class Example(Report):
    def _parts(self):
        yield self.name
        yield ["x", "name"], [[str(point.x), self.name] for point in self.points]

    def _draw(self, figure):
        figure.subplots().plot([point.x for point in self.points])


def test_keys_are_attributes_at_every_depth_and_it_is_still_the_json():
    result = Example(FIELDS)
    assert (result.count, result.points[1].x, result.points[0].inner.y) == (2, 20, None)
    assert json.loads(json.dumps(result)) == result == FIELDS
    assert pickle.loads(pickle.dumps(result)).points[0].x == 1
    assert "points" in dir(result)
    with pytest.raises(AttributeError, match="only name, count, points"):
        _ = result.point


def test_it_shows_as_a_table_in_which_text_stays_text():
    assert repr(Example(FIELDS)) == "<b>\n x  name\n 1   <b>\n20   <b>"
    page = Example(FIELDS)._repr_html_()
    assert "<tr><td>20</td><td>&lt;b&gt;</td></tr>" in page and "<b>" not in page


def test_it_plots_itself(tmp_path):
    figure = Example(FIELDS).plot(tmp_path / "a.svg")
    assert figure.axes[0].lines[0].get_ydata().tolist() == [1, 20]
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert Example(FIELDS).plot()._repr_png_().startswith(b"\x89PNG")
