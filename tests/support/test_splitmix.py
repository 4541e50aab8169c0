from refmodel.support.splitmix import random_words


def test_the_reference_implementations_first_outputs():
    first = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]
    assert random_words(0, 0, 3).tolist() == first
    assert random_words(0, 1, 2).tolist() == first[1:]
