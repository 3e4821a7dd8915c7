"""What the codec takes of its process: memory, threads and workers (specs/format.md, F.10)."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from threading import Event, local
from types import SimpleNamespace

import numpy as np
import pytest
from attrs import evolve
from threadpoolctl import threadpool_info, threadpool_limits

import sfpure
from sfpure.codec import api, threads
from sfpure.codec.container import Stream, read_stream, stream_bytes
from sfpure.codec.encoder import blank_stream
from tests.codec.pictures import grey

forks = pytest.mark.skipif(sys.platform != "linux", reason="fork is safe on Linux only")
forks_with_threads = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def blank(height, width, tile):
    header = read_stream(sfpure.encode(np.full((1, 1, 4), [1.0, 2, 3, 4]), step=1)).header
    format = evolve(header.format, height=height, width=width)
    return blank_stream(evolve(header, format=format, tile=tile))


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


@pytest.mark.parametrize("read", [sfpure.decode, sfpure.inspect])
def test_max_pixels_refuses_from_the_header(read):
    with pytest.raises(sfpure.InputError, match="16384×16384, more than the limit of 1,000 pixels"):
        read(blank(2**14, 2**14, (1024, 1024)), max_pixels=1000)
    read(blank(5, 7, (5, 7)), max_pixels=np.int64(35))
    with pytest.raises(sfpure.InputError, match="limit of 34"):
        read(blank(5, 7, (5, 7)), max_pixels=34)


@pytest.mark.parametrize("limit", [0, -1, 1.5, "9", True])
def test_max_pixels_is_a_positive_whole_number(limit):
    with pytest.raises(sfpure.InputError, match="max_pixels must be"):
        sfpure.decode(blank(1, 1, (1, 1)), max_pixels=limit)


def test_a_picture_that_memory_cannot_hold_is_refused_with_its_size(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr(api, "picture_of", exhausted)
    with pytest.raises(sfpure.InputError, match=r"16384×16384 pixels.* 8,192 MiB") as refusal:
        sfpure.decode(blank(2**14, 2**14, (1024, 1024)))
    assert isinstance(refusal.value, MemoryError)


def test_many_tiles_reach_an_executor_in_batches_and_in_order(monkeypatch):
    monkeypatch.setattr("sfpure.running.MAX_PENDING", 4)
    one = read_stream(sfpure.encode(grey(4, 4), step=2))
    header = evolve(one.header, format=evolve(one.header.format, width=40))
    data = stream_bytes(Stream(header, (one.chunks[0], (b"",)) * 5))
    with ThreadPoolExecutor(2) as executor:
        decoded = sfpure.decode(data, executor=executor)
    flat = np.full((4, 4), header.format.channels[0].offset)
    assert np.array_equal(decoded, np.hstack([sfpure.decode(stream_bytes(one)), flat] * 5))


def test_an_object_that_merely_has_map_is_no_executor():
    with pytest.raises(sfpure.InputError, match="Executor, not SimpleNamespace"):
        sfpure.encode(grey(8, 8), step=9, executor=SimpleNamespace(map=map))
    with pytest.raises(sfpure.InputError, match="Executor, not SimpleNamespace"):
        sfpure.decode(blank(1, 1, (1, 1)), executor=SimpleNamespace(map=map))


@forks
@forks_with_threads
def test_a_pool_that_forks_inside_the_codec_keeps_its_blas_threads():
    with threadpool_limits(2), ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        sfpure.encode(grey(8, 8), step=9, executor=pool)
        assert pool.submit(blas_threads).result() == blas_threads() == {2}


@forks
@forks_with_threads
def test_a_child_forked_while_another_thread_holds_the_lock_can_decode():
    data, held = blank(2, 2, (2, 2)), Event()

    def hold():
        with threads.one_blas_thread(), threads._lock:
            held.set()
            Event().wait(0.1)

    child = multiprocessing.get_context("fork").Process(target=sfpure.decode, args=[data])
    with ThreadPoolExecutor(1) as thread:
        thread.submit(hold)
        held.wait()
        child.start()
    child.join(60)
    child.kill()
    assert child.exitcode == 0


def test_an_oversized_array_is_refused_before_any_pass_over_it():
    with pytest.raises(sfpure.InputError, match="more than the limit of 268,435,456 pixels"):
        sfpure.encode(np.broadcast_to(np.nan, (10**6, 10**6)), bpp=1)


def counts_around_overlapping_calls(count):
    """This thread's call starts first and ends first. The other thread's ends last."""
    entered, may_leave = Event(), Event()

    def other():
        with threads.one_blas_thread():
            entered.set()
            may_leave.wait()
            inside = count()
        return inside, count()

    with ThreadPoolExecutor(1) as pool:
        with threads.one_blas_thread():
            future = pool.submit(other)
            entered.wait()
            inside = count()
        may_leave.set()
        theirs = future.result()
        return (inside, count()), theirs


def test_overlapping_calls_run_on_one_blas_thread_and_restore_the_limit():
    with threadpool_limits(2):
        ours, theirs = counts_around_overlapping_calls(blas_threads)
    assert (ours, theirs[0]) == (({1}, {2}), {1})


class PerThreadLibrary(local):
    """Like MKL, where a limit holds only for the thread that set it."""

    internal_api, num_threads = "mkl", 8

    def set_num_threads(self, count):
        self.num_threads = count


def test_each_call_restores_a_limit_that_belongs_to_its_thread(monkeypatch):
    library = PerThreadLibrary()
    monkeypatch.setattr(threads, "_blas_libraries", lambda: [library])
    assert counts_around_overlapping_calls(lambda: library.num_threads) == ((1, 8), (1, 8))
