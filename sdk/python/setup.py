"""Builds libmlvb and the shipped plugins with CMake, and puts them in the package.

MLVB_BUILD may name a tree in which CMake has built the same source already.
"""
import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]

# What the engine links that a machine may well lack.
CARRIED = re.compile(r"(lib(?:gsl|gslcblas|jansson|csv|gomp|z)\.so\S*) => (/.*) \(0x")

ADVICE = """mlvb: the engine cannot be built. On Debian or Ubuntu, this installs what it needs:
  apt-get install build-essential cmake pkg-config libgsl-dev libjansson-dev libcsv-dev \\
      librandom123-dev zlib1g-dev"""


def version() -> str:
    lists = ROOT / "CMakeLists.txt"
    found = lists.exists() and re.search(r"project\(mlvb VERSION (\S+)", lists.read_text())
    if not found:
        raise SystemExit("mlvb: this folder builds only inside a clone, where the engine's source "
                         "is. To make a wheel there, run `pip wheel ./sdk/python`.")
    return found[1]


def cmake(*arguments: object) -> None:
    try:
        subprocess.run(["cmake", *map(str, arguments)], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"{error}\n{ADVICE}") from error


def install_engine(prefix: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        build = os.environ.get("MLVB_BUILD") or scratch
        if build == scratch:
            jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or len(os.sched_getaffinity(0))
            cmake("-S", ROOT, "-B", build, "-DMLVB_ENGINE_ONLY=ON", "-DCMAKE_BUILD_TYPE=Release")
            cmake("--build", build, "--parallel", jobs)
        cmake("--install", build, "--component", "engine", "--prefix", prefix, "--strip")


def copy_linked_libraries(folder: Path) -> None:
    listing = subprocess.check_output(["ldd", folder / "libmlvb.so.1"], text=True)
    (folder / "linked").mkdir()
    for name, path in CARRIED.findall(listing):
        shutil.copy(path, folder / "linked" / name)


class BuildWithEngine(build_py):  # type: ignore[misc]
    def run(self) -> None:
        package = Path("." if self.editable_mode else self.build_lib, "mlvb").resolve()
        shutil.rmtree(package / "engine" if self.editable_mode else package, ignore_errors=True)
        super().run()
        install_engine(package / "engine")
        copy_linked_libraries(package / "engine" / "lib")


# The package reaches the engine through ctypes, so one wheel suits every Python on this platform.
setup(version=version(), cmdclass={"build_py": BuildWithEngine},
      options={"bdist_wheel": {"plat_name": sysconfig.get_platform()}})
