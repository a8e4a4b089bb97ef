"""Fitting simulators that are Python functions."""
import collections
import contextlib
import io
import multiprocessing
import os
import signal
import tempfile
import time
import traceback
import unittest
import warnings

import numpy as np
import pandas

import mlvb

PRIORS = {"a": "normal(0, 1)", "b": "normal(0, 1)"}
OBSERVED = [1.0, -0.5]
QUICK = {"simulations": 500, "draws": 500, "seed": 1, "threads": 1}


def noisy(theta, rng):
    return theta + rng.normal(size=theta.shape)


def model(simulate=noisy, **more):
    return mlvb.Simulator(simulate, PRIORS, OBSERVED, **more)


def beyond_one(fault):
    """A simulator that calls `fault` where a > 1."""
    def simulate(theta, rng):
        if np.any(theta[..., 0] > 1):
            fault()
        return noisy(theta, rng)
    return simulate


def divide_by_zero():
    return 1 / 0


class Counting:
    """Counts its simulations in all processes, and calls `event` once, after `before` of them."""

    def __init__(self, before=None, event=None):
        self.count = multiprocessing.Value("l", 0)
        self.before = multiprocessing.Value("l", 10**9 if before is None else before)
        self.event = event

    def __call__(self, theta, rng):
        with self.count.get_lock():
            due = self.count.value >= self.before.value
            if due:
                self.before.value = 10**9
            else:
                self.count.value += len(np.atleast_2d(theta))
        if due:
            self.event()
        return noisy(theta, rng)


def ctrl_c(parent=os.getpid()):
    os.kill(parent, signal.SIGINT)
    time.sleep(600)


class Case(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore", mlvb.FitWarning)  # so few simulations leave doubts

    def tearDown(self):
        self.assertEqual(multiprocessing.active_children(), [])

    def assert_same(self, fit, other):
        np.testing.assert_equal(fit.draws, other.draws)
        self.assertEqual(*(each.result["cost"]["inner_samples"] for each in (fit, other)))


class Posteriors(Case):
    def assert_normal(self, draws, mean, sd, simulations):
        """The likelihood's centre is learned to about 1 / sqrt(n) of the noise, whose sd is 1, and
        the fit needs about half of its simulations to find where to look."""
        error = np.hypot(np.sqrt(2 / simulations), sd / np.sqrt(len(draws)))
        self.assertAlmostEqual(draws.mean(), mean, delta=4 * error)
        self.assertAlmostEqual(draws.std(), sd, delta=4 * error)

    def test_the_posterior_is_the_exact_one(self):
        counting = Counting()
        fit = mlvb.fit(model(counting), simulations=3000, seed=1)
        self.assertTrue(fit.trusted)
        self.assertLessEqual(counting.count.value, 3000)
        for name, observed in zip(PRIORS, OBSERVED):
            self.assert_normal(fit.draws[name], observed / 2, np.sqrt(1 / 2), 3000)

    def test_independent_data_sets_share_their_simulations(self):
        observed = {"y": [0.4, 1.3, 1.9]}
        simulator = mlvb.Simulator(noisy, {"mu": "normal(0, 1)"}, observed, independent=True)
        fit = mlvb.fit(simulator, simulations=3000, seed=1)
        self.assert_normal(fit.draws["mu"], 3.6 / 4, np.sqrt(1 / 4), 3000)

    def test_the_kernel_methods_take_it_too(self):
        simulator = mlvb.Simulator(noisy, {"mu": "normal(0, 1)"}, 1)
        found = mlvb.fit(simulator, method="abc", bandwidth=1, draws=1000, seed=1)
        row = found.result["parameters"][0]
        self.assertAlmostEqual(row["mean"], 1 / 3, delta=4 * row["mcse"])

    def test_infinity_and_lenient_failures_have_zero_likelihood(self):
        def cut(value):
            return model(lambda theta, rng: np.where(theta[:, :1] > 1, value, noisy(theta, rng)))
        rejection = {"method": "abc", "bandwidth": 2, "draws": 200, "seed": 1}
        lenient = {"on_failure": "zero", **rejection}
        for fit in (mlvb.fit(cut(np.inf), **rejection), mlvb.fit(cut(np.nan), **lenient),
                    mlvb.fit(model(beyond_one(divide_by_zero), vectorized=False), **lenient)):
            self.assertLess(fit.draws["a"].max(), 1)
        self.assertGreater(fit.result["cost"]["failures"], 0)


class Digits(Case):
    def test_they_depend_on_neither_processes_nor_threads(self):
        for simulator in (model(lambda theta, rng: noisy(theta, rng), batch_size=16),
                          model(vectorized=False)):
            self.assert_same(mlvb.fit(simulator, **QUICK),
                             mlvb.fit(simulator, **{**QUICK, "processes": 3, "threads": 2}))

    def test_a_simulator_may_overwrite_theta(self):
        def in_place(theta, rng):
            theta += rng.normal(size=theta.shape)
            return theta
        self.assert_same(mlvb.fit(model(in_place), **QUICK), mlvb.fit(model(), **QUICK))


class Names(Case):
    def fit(self, simulate, observed, **more):
        return mlvb.fit(mlvb.Simulator(simulate, PRIORS, observed, **more), **QUICK)

    def test_summaries_are_matched_by_name(self):
        def backwards(form):
            return lambda theta, rng: form(*noisy(theta, rng).T[::-1])

        def as_dict(y, x):
            return {"y": y, "x": x}
        pair = collections.namedtuple("pair", "y x")
        observed = {"x": 1.0, "y": -0.5}
        plain = self.fit(noisy, observed)
        for form in (as_dict, lambda y, x: pandas.DataFrame(as_dict(y, x)),
                     lambda y, x: np.rec.fromarrays([y, x], names="y,x"),
                     lambda y, x: list(map(pair, y, x))):
            self.assert_same(self.fit(backwards(form), pandas.Series(observed)), plain)
        self.assert_same(self.fit(backwards(as_dict), observed, vectorized=False),
                         self.fit(noisy, observed, vectorized=False))

    def test_names_that_cannot_be_matched_are_refused(self):
        def labelled(*names):
            return lambda theta, rng: pandas.DataFrame(noisy(theta, rng), columns=names)
        for names in ("xz", "xx"):
            with self.assertRaisesRegex(mlvb.SimulatorError, r"are named \['x', 'y'\]"):
                self.fit(labelled(*names), {"x": 1, "y": 2})
        with self.assertRaisesRegex(mlvb.SimulatorError, "as a dict too"):
            self.fit(lambda theta, rng: dict(zip("xy", theta.T)), OBSERVED)


class Seeds(Case):
    def test_a_simulator_that_ignores_its_seed_is_doubted(self):
        def reseeding(theta, rng):
            made.append(len(np.atleast_2d(theta)))
            return np.random.default_rng(1).poisson(5 * np.exp(theta))
        for vectorized in (True, False):
            made = []
            simulator = mlvb.Simulator(reseeding, PRIORS, [7, 3], vectorized=vectorized)
            fit = mlvb.fit(simulator, **QUICK)
            self.assertFalse(fit.trusted)
            self.assertIn("ignores its seed", " ".join(fit.warnings))
            self.assertEqual([sum(made), fit.result["cost"]["inner_samples"]], [500, 500])

    def test_one_without_noise_is_told_to_add_some(self):
        fit = mlvb.fit(model(lambda theta, rng: theta), **QUICK)
        self.assertRegex(" ".join(fit.warnings), "ignores its seed.*measurement error")

    def test_ties_by_chance_raise_no_doubt(self):
        def coin(theta, rng):  # nine pairs in ten are ties
            return rng.logistic(size=theta.shape) < theta
        fit = mlvb.fit(mlvb.Simulator(coin, {"a": "normal(0, 8)"}, 1), **QUICK)
        self.assertNotIn("ignores its seed", " ".join(fit.warnings))


class Stops(Case):
    @classmethod
    def setUpClass(cls):
        warnings.simplefilter("ignore", mlvb.FitWarning)
        cls.whole = mlvb.fit(model(vectorized=False), **QUICK)

    def assert_nothing_lost(self, fit, counting, abandoned=0):
        self.assert_same(fit, self.whole)
        extra = counting.count.value - fit.result["cost"]["inner_samples"]
        self.assertIn(extra, range(abandoned + 1))

    def test_ctrl_c_loses_no_simulation(self):
        for processes in (1, 2):
            counting = Counting(333, ctrl_c)
            with self.assertRaisesRegex(KeyboardInterrupt, "mlvb.resume"):
                mlvb.fit(model(counting, vectorized=False), processes=processes, **QUICK)
            self.assert_nothing_lost(mlvb.resume(), counting, abandoned=processes - 1)

    def test_a_folder_keeps_them_after_an_exception(self):
        counting = Counting(333, divide_by_zero)
        with tempfile.TemporaryDirectory() as out:
            arguments = {"out": out, "resume": True, **QUICK}
            with self.assertRaises(mlvb.SimulatorError):
                mlvb.fit(model(counting, vectorized=False), **arguments)
            self.assert_nothing_lost(mlvb.fit(model(counting, vectorized=False), **arguments),
                                     counting)
            self.assertTrue(os.path.exists(out + "/simulations.csv"))
            with self.assertRaisesRegex(mlvb.UsageError, "other data"):
                mlvb.fit(mlvb.Simulator(counting, PRIORS, [0, 0], vectorized=False), **arguments)

    def test_a_stop_among_several_data_sets_changes_no_digit(self):
        def fit(simulate):
            return mlvb.fit(mlvb.Simulator(simulate, PRIORS, [OBSERVED] * 2, independent=True,
                                           vectorized=False), **QUICK)
        self.assertRaises(mlvb.SimulatorError, fit, Counting(20, divide_by_zero))  # in the second
        self.assert_same(mlvb.resume(), fit(noisy))

    def test_a_time_budget_stops_a_slow_batch(self):
        def slow(theta, rng):
            calls.append(time.sleep(0.05))
            return noisy(theta, rng)
        calls = []
        with self.assertRaisesRegex(mlvb.Error, "max_seconds"):
            mlvb.fit(model(slow, vectorized=False), max_seconds=0.2, simulations=10**4)
        self.assertLess(len(calls), 256)


class Failures(Case):
    def failure(self, simulator, **options):
        try:
            mlvb.fit(simulator, **QUICK, **options)
        except mlvb.SimulatorError as error:
            return error
        self.fail("it did not fail")

    def test_an_exception_comes_back_with_its_traceback_and_theta(self):
        for vectorized, processes in ((True, 1), (False, 1), (True, 2)):
            error = self.failure(model(beyond_one(divide_by_zero), vectorized=vectorized),
                                 processes=processes)
            (a, b), = error.theta.tolist()
            self.assertGreater(a, 1)
            self.assertIn(f"at a = {a}, b = {b}", str(error))
            self.assertIsInstance(error.__cause__, ZeroDivisionError)
            self.assertIn("return 1 / 0", "".join(traceback.format_exception(None, error, None)))

    def test_a_batch_that_raises_is_never_counted_as_zero(self):
        self.assertIn("may return NaN",
                      str(self.failure(model(beyond_one(divide_by_zero)), on_failure="zero")))

    def test_a_process_that_dies_is_reported(self):
        simulator = model(beyond_one(lambda: os._exit(7)), vectorized=False)
        error = self.failure(simulator, processes=2)
        self.assertIn("ended its process (exit status 7)", str(error))
        self.assertGreater(error.theta[0, 0], 1)

    def test_bad_results_are_explained(self):
        results = {"NaN for the summary 's2'": lambda theta, rng: theta * [1, np.nan],
                   "vectorized=False": lambda theta, rng: theta[0],
                   "shape (2, ": lambda theta, rng: theta.T,
                   "numbers. If it takes one theta": lambda theta, rng: [theta[0], rng.normal()],
                   "NoneType": lambda theta, rng: None,
                   "real numbers": lambda theta, rng: theta * 1j}
        for part, simulate in results.items():
            with self.subTest(part):
                self.assertIn(part, str(self.failure(model(simulate))))

    def test_mistakes_are_explained(self):
        mistakes = {"'s2' is nan": lambda: mlvb.Simulator(noisy, PRIORS, [1, np.nan]),
                    "name each parameter": lambda: mlvb.Simulator(noisy, ["a"], 1),
                    "independent=True": lambda: mlvb.Simulator(noisy, PRIORS, {"y": [1, 2]}),
                    "batch_size": lambda: model(batch_size=0),
                    "normal": lambda: mlvb.fit(model(), priors={"a": "nromal(0, 1)"}),
                    "no parameter 'c'": lambda: mlvb.fit(model(), priors={"c": "normal(0, 1)"}),
                    "simulations": lambda: mlvb.fit(model(), simulation=1000),
                    "'max_second'.*max_seconds": lambda: mlvb.fit(model(), max_second=1),
                    "has its data": lambda: mlvb.fit(model(), OBSERVED)}
        for part, mistake in mistakes.items():
            with self.subTest(part):
                self.assertRaisesRegex(mlvb.UsageError, part, mistake)


class Progress(Case):
    def test_the_bar_counts_within_a_batch_and_is_cleared(self):
        def slow_at_first(theta, rng):
            time.sleep(pauses.pop() if pauses else 0)
            return noisy(theta, rng)
        pauses = [0.25]
        with contextlib.redirect_stderr(io.StringIO()) as shown:
            mlvb.fit(model(slow_at_first, batch_size=10), progress=True, **QUICK)
        self.assertRegex(shown.getvalue(), r"\r\[[#-]{20}\] \d+:\d\d \w+, 10 simulations")
        self.assertRegex(shown.getvalue(), r"\r +\r$")
