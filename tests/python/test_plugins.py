"""Fitting compiled plugins from Python."""
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import mlvb

DATA = Path(__file__).resolve().parents[1] / "data"
BUILD = Path(os.environ["MLVB_BUILD"])
SLEEP = {"formula": "Reaction ~ Days + (1 | Subject)", "seed": 3}


def command(*words):
    done = subprocess.run([BUILD / "bin/mlvb", "fit", *words, "--json"], capture_output=True)
    return json.loads(done.stdout)


def findings(result):
    return {key: result[key] for key in ("parameters", "variational", "log_evidence", "warnings")}


class SameDigits(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.path = DATA / "sleepstudy.csv"
        cls.frame = pd.read_csv(cls.path, float_precision="round_trip")
        with tempfile.TemporaryDirectory() as out:
            cls.expected = command("glmm", "--data", cls.path, "--seed", "3", "--out", out,
                                   "--set", "formula=" + SLEEP["formula"],
                                   "--prior", "b_Days=normal(0,20)")
            cls.draws = pd.read_csv(out + "/draws.csv", float_precision="round_trip")
            cls.effects = pd.read_csv(out + "/effects.csv", float_precision="round_trip")

    def test_every_form_of_data_gives_the_commands_digits(self):
        frame = self.frame
        forms = {"path": self.path, "frame": frame, "lists": frame.to_dict("list"),
                 "records": frame.to_records(index=False),
                 "strings": frame.astype({"Subject": str}),
                 "categories": frame.astype({"Subject": "category"}),
                 "nullable": frame.convert_dtypes(),
                 "unused oddities": frame.assign(when=pd.Timestamp(0), gap=None, z=1j)}
        for name, data in forms.items():
            with self.subTest(name):
                fit = mlvb.fit("glmm", data, priors={"b_Days": "normal(0,20)"}, **SLEEP)
                self.assertEqual(findings(fit.result), findings(self.expected))
                self.assertTrue(pd.DataFrame(fit.draws).equals(self.draws))

    def test_effects_are_the_commands(self):
        fit = mlvb.fit("glmm", self.frame, priors={"b_Days": "normal(0,20)"}, latents=True, **SLEEP)
        self.assertEqual(list(fit.effects["mean"]), list(self.effects["mean"]))
        self.assertEqual(list(fit.effects["group"]), list(self.effects["group"].astype(str)))

    def test_a_plugin_may_be_given_by_path_and_a_column_alone(self):
        path = BUILD / "lib/mlvb/plugins/gandk.so"
        series = np.loadtxt(DATA / "dax.csv", skiprows=1)
        self.assertEqual(findings(mlvb.fit(path, series, seed=2).result),
                         findings(command(path, "--data", DATA / "dax.csv", "--seed", "2")))


class Data(unittest.TestCase):
    def setUp(self):
        self.frame = pd.read_csv(DATA / "sleepstudy.csv")

    def test_categories_keep_their_order(self):
        part = pd.cut(self.frame.Days, [-1, 2, 6, 9], labels=["start", "middle", "end"])
        for column, names in ((part.cat.as_unordered(), ["b_partmiddle", "b_partend"]),
                              (part, ["b_part.L", "b_part.Q"])):
            fit = mlvb.fit("glmm", self.frame.assign(part=column), seed=1,
                           formula="Reaction ~ part + (1 | Subject)")
            self.assertEqual(list(fit.draws)[1:3], names)

    def test_missing_values_are_refused_or_dropped(self):
        subjects = [f"s{number}" for number in self.frame.Subject]
        gaps = [{"Days": np.ma.masked_array(self.frame.Days, self.frame.index == 0)},
                {"Days": pd.array([None, *self.frame.Days[1:]], dtype="Int64")},
                {"Subject": [np.nan, *subjects[1:]]},
                {"Subject": pd.Categorical([None, *subjects[1:]])}]
        for gap in gaps:
            with self.subTest(gap), self.assertRaisesRegex(mlvb.UsageError, "`drop_missing`"):
                mlvb.fit("glmm", {**self.frame, **gap}, **SLEEP)
        with self.assertWarnsRegex(mlvb.FitWarning, "Dropped 1 row"):
            mlvb.fit("glmm", {**self.frame, **gaps[2]}, drop_missing=True, **SLEEP)

    def test_dates_are_the_times_of_a_series(self):
        days = np.array([9, 0, 1, 2, 5, 6, 14, 15, 16, 20])
        y = np.sin(days / 4) + np.cos(days * 7) / 3
        dates = pd.Series(np.datetime64("2024-02-20") + days)
        expected = mlvb.fit("local_level", {"time": days, "y": y}, seed=1)
        for time in (dates, list(dates.dt.date), dates.dt.tz_localize("UTC")):
            fit = mlvb.fit("local_level", {"time": time, "y": y}, latents=True, seed=1)
            np.testing.assert_equal(fit.draws, expected.draws)
            self.assertIn("2024-02-29", fit.states["time"])
            self.assertEqual(fit.states["mean"].dtype, float)
        with self.assertRaisesRegex(mlvb.UsageError, "'time' holds values of type timedelta"):
            mlvb.fit("local_level", {"time": dates - dates[0], "y": y})

    def test_long_identifiers_stay_apart(self):
        frame = self.frame.assign(Subject=self.frame.Subject + 2**60)
        fit = mlvb.fit("glmm", frame, latents=True, **SLEEP)
        self.assertEqual(set(fit.effects["group"]), set(frame.Subject.astype(str)))

    def test_mistakes_are_explained(self):
        frame = self.frame
        mistakes = [("'Days' holds values of type complex", {"data": frame.assign(Days=1j)}),
                    ("no rows", {"data": frame[:0]}),
                    ("holds values of type int and str",
                     {"data": frame.assign(Days=["n/a", *frame.Days[1:]])}),
                    ("one length", {"data": {**frame, "Days": [1, 2]}}),
                    ("two columns are named", {"data": pd.concat([frame, frame.Days], axis=1)}),
                    ("ndarray of shape", {"data": frame.to_numpy()}),
                    ("absent.csv", {"data": "absent.csv"}),
                    ("family", {"famly": "poisson"}),
                    ("`draws`", {"draws": "many"}),
                    ("NUL", {"family": "poisson\0"}),
                    ("must be strings", {"priors": {"b": 5}}),
                    ("for Python simulators", {"processes": 2}),
                    ("no plugin named", {"model": "glm"}),
                    ("Wrap a function", {"model": print})]
        for part, change in mistakes:
            with self.subTest(part), self.assertRaisesRegex(mlvb.UsageError, part):
                mlvb.fit(**{"model": "glmm", "data": frame, **SLEEP, **change})


class Results(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        frame = pd.read_csv(DATA / "sleepstudy.csv")
        frame["late"] = np.where(frame.Days > 4, "y<script>", "n")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            cls.fit = mlvb.fit("glmm", frame, formula="Reaction ~ late + (1 | Subject)", seed=1)

    def test_it_can_be_read_and_pickled(self):
        self.assertTrue(self.fit.trusted)
        self.assertIn("sd_Subject", repr(self.fit))
        self.assertEqual(pickle.loads(pickle.dumps(self.fit)).summary(), self.fit.summary())

    def test_the_notebook_view_keeps_names_as_text(self):
        page = self.fit._repr_html_()
        self.assertIn("b_latey&lt;script&gt;", page)
        self.assertIn("&lt;svg", page)
        self.assertNotIn("<script", page)

    def test_arviz_gets_one_chain(self):
        for from_dict in (lambda posterior: mock.Mock(given=posterior),
                          lambda data: mock.Mock(given=data["posterior"])):
            with mock.patch.dict(sys.modules, arviz=mock.Mock(from_dict=from_dict)):
                given = self.fit.to_arviz().given
            np.testing.assert_array_equal(given["sigma"], [self.fit.draws["sigma"]])


class Stops(unittest.TestCase):
    def test_a_budget_warns_and_the_fit_can_be_resumed(self):
        arguments = {"model": "gandk", "data": DATA / "dax.csv", "seed": 1}
        whole = mlvb.fit(**arguments)
        with self.assertWarnsRegex(mlvb.DoubtfulFitWarning, "max_samples") as caught:
            part = mlvb.fit(**arguments, max_samples=whole.result["cost"]["inner_samples"] // 2)
        self.assertEqual(caught.filename, __file__)
        self.assertFalse(part.trusted)
        self.assertEqual(findings(mlvb.resume().result), findings(whole.result))
        self.assertRaisesRegex(mlvb.UsageError, "no fit has been cut short", mlvb.resume)

    def test_ctrl_c_stops_a_fit_that_would_take_hours(self):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        with self.assertRaisesRegex(KeyboardInterrupt, "mlvb.resume"):
            mlvb.fit("gandk", DATA / "dax.csv", iterations=10**7, outer_samples=10**4)


class Package(unittest.TestCase):
    def test_it_needs_only_numpy_and_carries_its_engine(self):
        script = ("import sys, mlvb; fit = mlvb.fit('gaussian', [0.0] * 4, seed=1);"
                  "print(fit.result['settings']['plugin']['path'], 'pandas' in sys.modules)")
        home = Path(mlvb.__file__).resolve().parent
        printed = subprocess.check_output([sys.executable, "-c", script], text=True,
                                          env={"PYTHONPATH": str(home.parent)})
        self.assertEqual(printed, f"{home}/engine/lib/mlvb/plugins/gaussian.so False\n")
        self.assertTrue(list(home.glob("engine/lib/linked/libgsl.so.*")))
        self.assertTrue((home / "py.typed").exists())

    def test_the_examples_in_the_manual_give_trusted_fits(self):
        root = DATA.parents[1]
        pages = (root / "README.md").read_text() + (root / "docs/python.md").read_text()
        examples = re.findall(r"```python\n(.*?)```", pages, re.DOTALL)
        self.assertGreaterEqual(len(examples), 3)
        for example in examples:
            seeded = example.replace("mlvb.fit(model)", "mlvb.fit(model, seed=1)")
            done = subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", seeded],
                                  cwd=root, capture_output=True, text=True)
            self.assertEqual(done.returncode, 0, done.stderr)
