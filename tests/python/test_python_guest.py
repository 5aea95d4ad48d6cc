"""Life in someone else's process: its exit, its forks, and its own use of FFTW. Each case has a process of its own."""

import subprocess
import sys
import textwrap

import pytest

PRELUDE = """
import math, os, signal, sys, threading, time, traceback, warnings
import numpy as np
import tailtrain
from tailtrain import Components, Distribution

warnings.simplefilter("ignore")


def endless():
    block = Components("lognormal", mu=np.linspace(0, 1, 20_000), sigma=1)
    return tailtrain.solve(block, engine="monte-carlo", scenarios=10**7)


def in_background(work):
    threading.Thread(target=work, daemon=True).start()


def in_child(work):
    if (child := os.fork()) == 0:
        signal.alarm(100)  # A child that hangs must not outlive the test.
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0, "the child hung or failed"


def solve_with_every_cache(size=0):
    "Closed forms that need FFT plans, the plugins' shared tables, a reduction of several leaves and a sort."
    gammas = [Components("gamma", shape=1, scale=2), Components("exponential", mean=2)]
    assert abs(tailtrain.solve(gammas, engine="qtt", leaf_size=1).sf(4) - 3 * math.exp(-2)) < 1e-6
    assert abs(tailtrain.solve(Components("student-t", df=1, count=2)).cdf(2) - 0.75) < 1e-5
    coins = tailtrain.solve(Components("binomial", n=1001 + 2 * size, p=0.5), engine="dense")
    assert abs(coins.cdf(500 + size) - 0.5) < 1e-6
    faces = 1000 + size
    dice = Components("categorical", values=np.arange(faces), probabilities=np.full(faces, 1 / faces))
    assert abs(tailtrain.solve([dice, dice]).cdf(1) * faces**2 - 3) < 1e-4
    pair = tailtrain.solve({"PD": [0.5, 0.5], "EAD": [1, 1]}, correlation=0.3)
    assert abs(pair.pmf(2) - 0.25 - math.asin(0.3) / (2 * math.pi)) < 1e-6
    drawn = tailtrain.solve(Components("normal", mean=0, sd=1), engine="monte-carlo", scenarios=10**5)
    assert abs(drawn.cdf(0) - 0.5) < 0.01
"""


def run(script):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    process = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (process.returncode, process.stderr) == (0, "")
    return process.stdout


@pytest.mark.parametrize("work", ["endless().ppf(0.99)", "[solve_with_every_cache(n) for n in range(10**6)]"])
def test_a_daemon_thread_may_be_solving_at_exit(work):
    run(f"""
        class SlowToGo:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)  # The daemon asks for the GIL while the interpreter shuts down.

        sys.slow = SlowToGo()
        in_background(lambda: {work})
        time.sleep(0.5)
    """)


def test_a_daemon_thread_that_waits_for_input_does_not_hold_up_the_exit():
    run("""
        os.mkfifo("never-written.csv")
        in_background(lambda: tailtrain.read("never-written.csv"))
        time.sleep(0.3)
    """)


def test_an_exit_handler_may_solve():
    script = "import atexit\natexit.register(lambda: print(tailtrain.solve(Components('poisson', mean=3)).mean()))"
    assert float(run(script)) == 3


def test_a_child_answers_from_a_result_that_the_parent_is_solving():
    run("""
        shared = endless()
        in_background(lambda: shared.ppf(0.99))
        time.sleep(0.5)

        def ask():
            assert abs(shared.mean() / np.exp(np.linspace(0, 1, 20_000) + 0.5).sum() - 1) < 1e-3

        in_child(ask)
    """)


def test_children_solve_new_models_whenever_they_are_forked_and_the_parent_goes_on():
    run("""
        rounds = []

        def keep_solving():
            while True:
                solve_with_every_cache(20_000 + len(rounds))
                rounds.append(1)

        in_background(keep_solving)
        for _ in range(25):
            time.sleep(0.003)
            in_child(solve_with_every_cache)
        done = len(rounds)
        while len(rounds) < done + 2 and threading.active_count() > 1:
            time.sleep(0.01)
        assert threading.active_count() > 1
    """)


def test_a_solve_imports_nothing_since_a_child_could_not_finish_that():
    run("""
        known = set(sys.modules)
        solve_with_every_cache()
        result = tailtrain.solve(lambda x: -np.expm1(-np.maximum(x, 0)))
        result.rvs(3), result.describe(), result.contributions(0.9)
        assert set(sys.modules) == known, set(sys.modules) - known
    """)


def test_a_child_gives_the_digits_of_its_parent_and_can_fork_and_exit():
    run("""
        rng = np.random.default_rng(1)
        book = {"PD": rng.uniform(0.001, 0.02, 100_000), "EAD": rng.uniform(1, 100, 100_000)}
        ask = lambda: tailtrain.solve(book, correlation=0.1).es(0.99)
        idle = tailtrain.solve(book, correlation=0.1)
        expected = idle.es(0.99)

        def compare():
            assert ask() == expected == idle.es(0.99)

        if os.fork() == 0:
            signal.alarm(100)
            compare()
            in_child(compare)
        else:
            assert os.wait()[1] == 0
    """)


def test_our_fftw_plans_wait_for_those_of_other_code():
    run("""
        import ctypes

        loaded = {line.split()[-1] for line in open("/proc/self/maps")}
        (library,) = (path for path in loaded if "/libfftw3" in path and "/libfftw3_threads" not in path)
        fftw = ctypes.CDLL(library)
        fftw.fftw_plan_dft_1d.restype = ctypes.c_void_p
        fftw.fftw_set_timelimit(ctypes.c_double(1))
        forward, exhaustive, size = -1, 8, 2**12 * 45
        given, found = np.empty(size, dtype=complex), np.empty(size, dtype=complex)
        ends = [ctypes.c_void_p(array.ctypes.data) for array in (given, found)]
        given[:] = found[:] = 1
        plans = []
        planner = threading.Thread(target=lambda: plans.append(fftw.fftw_plan_dft_1d(size, *ends, forward, exhaustive)))
        planner.start()
        while given[0] == 1:  # The planner clears the array when it tries its first plan.
            time.sleep(0.001)

        # Our plans wait for their turn. So once we have made one, the other planner has let go of its arrays.
        assert abs(tailtrain.solve(Components("binomial", n=1001, p=0.5), engine="dense").cdf(500) - 0.5) < 1e-6
        given[:] = np.arange(size)
        planner.join()
        fftw.fftw_execute(ctypes.c_void_p(plans[0]))
        assert np.allclose(found, np.fft.fft(np.arange(size)))
    """)
