"""Gaussian models of one grouping factor, from the manuals of R's packages, against lmer."""
import statistics

from mixed import peer_seconds
from runs import BUILD, fit, heading, in_turn, note

ORTHODONT = ("transform(data.frame(nlme::Orthodont), nsex = +(Sex == 'Male'), "
             "nsexage = age * (Sex == 'Male'))")
POWERS = "pressure + I(pressure^2) + I(pressure^3) + I(pressure^4)"

# The table as an expression of R's, and the formula.
MODELS = {
    "dyestuff": ("Dyestuff", "Yield ~ 1 | Batch"),
    "cake": ("cake", "angle ~ recipe + temp + (1 | recipe:replicate)"),
    "cake, crossed means": ("cake", "angle ~ recipe * factor(temp) + (1 | recipe:replicate)"),
    "sleep": ("sleepstudy", "Reaction ~ Days + (Days | Subject)"),
    "sleep, uncorrelated": ("sleepstudy", "Reaction ~ Days + (Days || Subject)"),
    "orthodont": (ORTHODONT, "distance ~ age + Sex + (1 | Subject)"),
    "orthodont, 4 effects": (ORTHODONT, "distance ~ age + (age | Subject) + (0 + nsex | Subject)"
                                        " + (0 + nsexage | Subject)"),
    "exam": ("mlmRev::Exam", "normexam ~ standLRT * sex + schgend + (1 | school)"),
    "exam, slopes": ("mlmRev::Exam", "normexam ~ standLRT + sex + type + (standLRT | school)"),
    "oxboys": ("nlme::Oxboys", "height ~ poly(age, 4) + (age + I(age^2) | Subject)"),
    "ovary": ("nlme::Ovary",
              "follicles ~ sin(2*pi*Time) + cos(2*pi*Time) + (sin(2*pi*Time) | Mare)"),
    "dialyzer": ("nlme::Dialyzer",
                 f"rate ~ ({POWERS}) * factor(QB) + (pressure + I(pressure^2) | Subject)"),
    "ergostool": ("nlme::ergoStool", "effort ~ Type + (1 | Subject)"),
    "petrol": ("MASS::petrol", "Y ~ SG + VP + V10 + EP + (1 | No)")}


def gaussian() -> None:
    heading("Gaussian, one grouping factor, against lmer")
    stem = BUILD / "bench/gaussian"
    ratios = []
    for name, (data, formula) in MODELS.items():
        arguments = ["glmm", "--data", f"{stem}.csv", "--set", f"formula={formula}",
                     "--set", "family=gaussian"]
        ours, theirs = in_turn(lambda: fit(arguments, 21).seconds,
                               lambda: peer_seconds(data, f"lmer({formula}, d)", "~ 1", stem, 11),
                               3)
        ratios.append(theirs / ours)
        note(name, f"{ours:9.3f} s against {theirs:.3f} s, {ratios[-1]:.2f} times as fast")
    note("median and least", f"{statistics.median(ratios):9.2f} and {min(ratios):.2f}")
