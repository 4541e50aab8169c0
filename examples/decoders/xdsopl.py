"""xdsopl/LDPC's layered int8 decoder. Its arithmetic is built in; a posterior of 0 fails a test."""


def decide(posterior):
    return dict(hard=posterior < 0, tally=[posterior == 0])


def stop(syndrome, tally):
    return dict(stop=syndrome == 0 and tally[0] == 0)
