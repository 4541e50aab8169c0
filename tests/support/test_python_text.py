import gc
import time
from concurrent.futures import ThreadPoolExecutor

from refmodel.support.python_text import tree_of


def test_threads_that_take_turns_in_the_middle_of_a_parse():
    def give_way(*_):
        time.sleep(1e-4)

    def parse(depth):
        return parse(depth - 1) if depth else len(tree_of("x = [a + 1 for a in b]\n" * 200).body)

    thresholds = gc.get_threshold()
    gc.set_threshold(200)
    gc.callbacks.append(give_way)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(parse, range(8))) == [200] * 8
    finally:
        gc.callbacks.remove(give_way)
        gc.set_threshold(*thresholds)
