# SPDX-License-Identifier: GPL-3.0-or-later
"""An install under a scratch prefix. tools/try-install tries the others, which take minutes."""

import os
import shutil

import pytest
from support.processes import run
from support.project import BUILD, ROOT


@pytest.fixture
def prefix(tmp_path):
    # Installing writes its manifest in the build folder, where the user's own may be.
    script = (BUILD / "cmake_install.cmake").read_text()
    script = script.replace(f'file(WRITE "{BUILD}/', f'file(WRITE "{tmp_path}/')
    (tmp_path / "install.cmake").write_text(script)
    command = [
        "cmake",
        f"-DCMAKE_INSTALL_PREFIX={tmp_path}/a prefix",
        "-P",
        tmp_path / "install.cmake",
    ]
    run(command)
    return tmp_path / "a prefix"


def as_user(prefix, *command, **variables):
    bare = {"HOME": str(prefix.parent), "PATH": os.defpath} | variables
    return run(command, status=None, env=bare, cwd=prefix.parent)


def check(prefix, *arguments):
    site = next(prefix.rglob("_native.pyi")).parents[2]
    return as_user(
        prefix, BUILD / "bin/python3", "-m", "gnuradio.icm", *arguments, PYTHONPATH=str(site)
    )


def test_install_use_and_uninstall(prefix):
    loopback = as_user(prefix, prefix / "bin/icm_loopback.py", "--packets", "10")
    assert "10 of 10 packets delivered" in loopback.stdout

    registered = check(prefix, "--register-grc")
    assert (registered.returncode, registered.stdout.count("GRC finds the blocks") > 0) == (0, True)
    assert str(prefix) in registered.stdout
    next(prefix.rglob("icm_mapper_bc.block.yml")).write_text("# a later version")
    stale = check(prefix)
    assert (stale.returncode, "--register-grc again" in stale.stdout) == (1, True)

    assert (
        as_user(prefix, shutil.which("cmake"), "-P", ROOT / "cmake/Uninstall.cmake").returncode == 0
    )
    assert [path for path in prefix.rglob("*") if path.is_file() or "icm" in path.name] == []


def test_another_project_links_to_it(prefix, tmp_path):
    configure = ["cmake", "-S", ROOT / "tests/cmake/consumer", "-B", tmp_path / "b", "-G", "Ninja"]
    run([*configure, f"-DCMAKE_PREFIX_PATH={prefix}"])
    run(["ninja", "-C", tmp_path / "b"])
    assert run([tmp_path / "b/consumer"]).stdout == "a burst of 96 bytes has 800 samples\n"


@pytest.mark.parametrize(
    ("spoil", "cure"),
    [
        ("library", "ldconfig"),
        ("bindings", "Install it again with this Python"),
        ("pybind11", "pybind11-dev"),
        ("interpreter", "has no GNU Radio"),
    ],
)
def test_the_check_names_the_cure(spoil, cure, prefix):
    bindings = next(prefix.rglob("_native.*.so"))
    if spoil == "library":
        for library in prefix.rglob("libgnuradio-icm.so*"):
            library.unlink()
    elif spoil != "interpreter":
        bindings.unlink()
    if spoil == "pybind11":
        bindings.with_name("_native.py").write_text(
            "raise ImportError('referenced unknown base type')"
        )
    # Without its site folder, the interpreter is one that has no GNU Radio.
    flags = ["-S"] if spoil == "interpreter" else []
    command = [BUILD / "bin/python3", *flags, "-m", "gnuradio.icm"]
    result = as_user(prefix, *command, PYTHONPATH=str(bindings.parents[2]))
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert cure in result.stderr


@pytest.mark.parametrize(
    ("folder", "args", "switch"),
    [
        ("uhd", "type=icm_virtual", "-DICM_VIRTUAL_USRP=ON"),
        ("soapy", "driver=icm_virtual", "-DICM_VIRTUAL_SOAPY=ON"),
    ],
)
def test_a_missing_plugin_is_named(folder, args, switch, prefix):
    next(prefix.rglob(f"virtual/{folder}/*.so")).unlink()
    app = [prefix / "bin/icm_tx.py", "--args", args, "--freq", "915M", "--duration", "0.1"]
    result = as_user(prefix, "unshare", "-rn", *app)
    assert (result.returncode, switch in result.stderr) == (1, True), result.stderr
    assert switch in check(prefix).stdout
