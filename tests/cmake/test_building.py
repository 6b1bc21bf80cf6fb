# SPDX-License-Identifier: GPL-3.0-or-later
"""`cmake ..; make; make test`, alone and in turn with tools/run, and the build's switches."""

import os
import shutil
from pathlib import Path

import pytest
from support.processes import run
from support.project import BUILD, ROOT

pytestmark = pytest.mark.heavy


def succeeds(*command: str | Path, cwd: Path | None = None, **variables: str) -> str:
    return run(command, cwd=cwd, env=os.environ | variables).stdout


def test_the_qa_tests_pass_on_the_build_and_not_on_an_installed_copy(tmp_path: Path) -> None:
    decoy = tmp_path / "installed/gnuradio/icm"
    decoy.mkdir(parents=True)
    (decoy / "__init__.py").write_text("raise ImportError('the installed copy')")
    # As from a .deb, in the folder that has GNU Radio's own __init__.py.
    (decoy.parent / "__init__.py").write_text((BUILD / "python/gnuradio/__init__.py").read_text())
    # Run from here, CTest leaves the build folder's logs alone.
    (tmp_path / "CTestTestfile.cmake").write_text(f'subdirs("{BUILD}")')
    report = succeeds("ctest", "--output-on-failure", PYTHONPATH=str(decoy.parents[1]))
    scripts = list(ROOT.glob("tests/qa/qa_*.py"))
    assert f"0 tests failed out of {len(scripts)}" in report


@pytest.fixture
def checkout(tmp_path: Path) -> Path:
    """The real scripts around a project that builds in a moment."""
    root = tmp_path / "checkout"
    shutil.copytree(ROOT / "cmake", root / "cmake")
    (root / "tools").mkdir()
    shutil.copy(ROOT / "tools/run", root / "tools")
    setup = (ROOT / "tools/setup.sh").read_text()
    (root / "tools/setup.sh").write_text(setup + "install_packages() { :; }\n")
    forwarding = (ROOT / "CMakeLists.txt").read_text().rpartition("\n\n")[2]
    (root / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(small NONE)\n"
        "add_custom_target(made ALL touch made.txt)\n"
        "enable_testing()\nadd_test(NAME tested COMMAND touch tested.txt)\n"
        "install(FILES CMakeLists.txt DESTINATION share)\n" + forwarding
    )
    return root


@pytest.mark.parametrize("tools_first", [True, False])
def test_make_and_tools_run_share_the_build_folder(tools_first: bool, checkout: Path) -> None:
    build, prefix, link = checkout / "build", checkout.parent / "prefix", checkout.parent / "link"
    link.symlink_to(checkout)
    if tools_first:
        succeeds(checkout / "tools/run", "true")
        (build / "made.txt").unlink()
    typed = f"cd {link}; mkdir -p build; cd build; cmake .. -DCMAKE_INSTALL_PREFIX={prefix}; make"
    succeeds("bash", "-ec", typed)
    (build / "made.txt").unlink()
    succeeds(checkout / "tools/run", "test", "-f", build / "made.txt")
    succeeds("bash", "-ec", "make test; make install", cwd=build)
    assert (build / "tested.txt").is_file()
    assert (prefix / "share/CMakeLists.txt").is_file()


def test_a_plugin_that_is_switched_off_leaves_nothing_behind(tmp_path: Path) -> None:
    build, prefix = tmp_path / "build", tmp_path / "prefix"
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", "-DGR_PYTHON_INSTALL_DIR=python"]
    stale = [
        top / "python/gnuradio/icm/virtual/uhd/libicm-virtual-usrp.so" for top in (build, prefix)
    ]
    for plugin in stale:
        plugin.parent.mkdir(parents=True)
        plugin.touch()
    succeeds("cmake", "-S", ROOT, "-B", build, *options, "-DICM_VIRTUAL_USRP=OFF")
    targets = succeeds("cmake", "--build", build, "--target", "help")
    assert ("icm-virtual-usrp" in targets, "icm-virtual-soapy" in targets) == (False, True)
    # Nothing has been compiled, so the install is run without its copying.
    script = (build / "cmake_install.cmake").read_text().splitlines()
    (tmp_path / "removals.cmake").write_text("\n".join(s for s in script if "REMOVE_RECURSE" in s))
    succeeds("cmake", options[0], "-P", tmp_path / "removals.cmake")
    assert [plugin for plugin in stale if plugin.exists()] == []


def test_an_old_highway_gives_way_to_the_pinned_one(tmp_path: Path) -> None:
    old, pinned, project = (tmp_path / name for name in ("old/cmake", "pinned", "project"))
    for folder in (old, pinned, project):
        folder.mkdir(parents=True)
    (old / "hwy-config.cmake").write_text('message(FATAL_ERROR "took the old one")')
    (old / "hwy-config-version.cmake").write_text(
        "set(PACKAGE_VERSION 1.0.0)\nif(NOT PACKAGE_FIND_VERSION VERSION_GREATER 1.0.0)\n"
        "set(PACKAGE_VERSION_COMPATIBLE TRUE)\nendif()"
    )
    (pinned / "hwy.h").touch()
    (pinned / "CMakeLists.txt").write_text(
        "add_library(hwy INTERFACE)\ninstall(FILES hwy.h DESTINATION include)"
    )
    (project / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(small NONE)\n"
        f"include({ROOT}/cmake/Highway.cmake)\nget_target_property(real hwy::hwy ALIASED_TARGET)\n"
        "install(FILES CMakeLists.txt DESTINATION . RENAME ${real}.txt)"
    )
    options = [
        f"-DCMAKE_PREFIX_PATH={old.parent}",
        "-DCMAKE_FIND_USE_CMAKE_SYSTEM_PATH=OFF",
        "-DCMAKE_FIND_USE_SYSTEM_ENVIRONMENT_PATH=OFF",
        f"-DCMAKE_MAKE_PROGRAM={shutil.which('make')}",
        f"-DFETCHCONTENT_SOURCE_DIR_HIGHWAY={pinned}",
    ]
    succeeds("cmake", "-S", project, "-B", "build", "-G", "Unix Makefiles", *options)
    succeeds("cmake", "--install", "build", "--prefix", tmp_path / "prefix")
    assert [path.name for path in (tmp_path / "prefix").rglob("*")] == ["hwy.txt"]
