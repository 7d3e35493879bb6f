"""Work that is lost with a worker is sent again. The client here only pretends to be Dask's."""

from types import SimpleNamespace

import pytest

from earthsys._ensembles.cluster import Cluster


class Client:
    """Whatever needs the first copy of the data waits for ever, as if that were lost."""

    def __init__(self):
        self.copies = []

    def nthreads(self):
        return {"one worker": 2}

    def submit(self, function, first, *others, pure):
        if function is bytes:
            status = "finished" if self.copies else "lost"
            self.copies.append(SimpleNamespace(status=status, data=first))
            return self.copies[-1]

        def result(timeout):
            if first.status == "lost":
                raise TimeoutError
            return function(first.data, *others)

        is_done = first.status != "lost"
        status = "error" if is_done else "pending"
        return SimpleNamespace(result=result, done=lambda: is_done, status=status)


def test_lost_data_is_sent_again_once_for_all_who_wait():
    cluster = Cluster(client := Client(), b"ab")
    waiting = [cluster.start(lambda data, n: data * n, n) for n in (1, 2, 3)]
    assert [result() for result in waiting] == [b"ab", b"abab", b"ababab"]
    assert len(client.copies) == 2


def test_a_timeout_in_the_work_itself_is_not_taken_for_waiting():
    def work(data):
        raise TimeoutError("in the work")

    with pytest.raises(TimeoutError, match="in the work"):
        Cluster(Client(), b"").start(work)()
