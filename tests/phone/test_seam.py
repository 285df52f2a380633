"""The codec may use only what a browser has too. These read its source, so they need no browser."""

import ast
import sys
from pathlib import Path

import pytest

import wirephoto
import wirephoto_models
import wirephoto_phone
from wirephoto_models import native
from wirephoto_phone.build.runtime import UNUSED_STDLIB, runtime_files
from wirephoto_phone.build.site import UNUSED_IN_WHEELS
from wirephoto_phone.native.signatures import CLASSES, FUNCTIONS, METHODS, signature

PHONE = Path(wirephoto_phone.__path__[0])
LIBRARIES = {"numpy", "PIL", "wirephoto", "wirephoto_models"}
ADVICE = "add it to phone/wirephoto_phone/native/signatures.py, if opencv.js has it"


@pytest.fixture(scope="module")
def nodes():
    """Of all that a phone runs."""
    paths = [
        path for package in (wirephoto, wirephoto_models) for path in Path(package.__path__[0]).rglob("*.py")
    ]
    paths = [path for path in paths if not {path.parent.name, path.stem} & {"specimen", "native"}]
    return [(path.name, node) for path in paths for node in ast.walk(ast.parse(path.read_bytes()))]


def opencv_name(node):
    text = ast.unparse(node) if isinstance(node, ast.Attribute) else ""
    return text.removeprefix("cv.") if text.startswith("cv.") and "(" not in text else None


def parameters_of(call):
    """Of a call into OpenCV, as the browser has them: "" if it lacks the function, None for another call."""
    if name := opencv_name(call.func):
        return FUNCTIONS.get(name) or CLASSES.get(name, ("", ""))[1]
    made = getattr(call.func, "value", None)
    if isinstance(made, ast.Call) and opencv_name(made.func) in CLASSES:
        return METHODS.get(call.func.attr, "")
    return None


def refusal_of(call):
    parameters = parameters_of(call)
    if not parameters:
        return parameters if parameters is None else f"a browser lacks it: {ADVICE}"
    if any(isinstance(each, ast.Starred) for each in call.args) or not all(
        each.arg for each in call.keywords
    ):
        return None
    try:
        signature(parameters).bind(tuple(call.args), {each.arg: each.value for each in call.keywords})
    except TypeError as error:
        return str(error)
    return None


@pytest.mark.slow
def test_each_call_into_opencv_fits_what_the_browser_has(nodes):
    calls = [(file, node) for file, node in nodes if isinstance(node, ast.Call)]
    assert sum(bool(parameters_of(call)) for _, call in calls) > 50
    refused = [
        f"{file}:{call.lineno} {ast.unparse(call.func)}: {why}"
        for file, call in calls
        if (why := refusal_of(call))
    ]
    assert refused == []


@pytest.mark.parametrize(
    "call", ["cv.SIFT_create()", "cv.resize(a, b, hint=1)", "cv.blur(a)", "cv.createCLAHE().setClipLimit(2)"]
)
def test_a_call_that_does_not_fit_is_found(call):
    assert refusal_of(ast.parse(call, mode="eval").body)


def test_the_browser_s_opencv_has_each_listed_function_and_each_constant_in_use(nodes, sources):
    files = runtime_files(sources.cache)
    library = files["runtime/opencv/opencv.wasm"] + files["runtime/opencv/opencv.js"]
    used = {opencv_name(node) for _, node in nodes} - {None, "error"}
    names = {name for name in used if name.partition("_")[0].isupper() and "." not in name}
    names = {name.replace("TERM_CRITERIA", "TermCriteria") for name in names}
    assert "INTER_AREA" in names
    wanted = names | FUNCTIONS.keys() | METHODS.keys()
    assert [name for name in sorted(wanted) if name.encode() + b"\0" not in library] == []


def test_the_codec_imports_only_what_the_phone_carries(nodes):
    imported = set()
    for file, node in nodes:
        if isinstance(node, ast.Import):
            imported |= {(file, each.name) for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            imported |= {(file, f"{node.module}.{each.name}") for each in node.names}
        elif isinstance(node, ast.Attribute) and ast.unparse(node).startswith("np."):
            imported.add((file, "numpy" + ast.unparse(node)[2:]))  # NumPy imports its parts at first use.

    def is_carried(name):
        path = name.replace(".", "/") + "/"
        known = name.partition(".")[0] in LIBRARIES | sys.stdlib_module_names
        seam = name.startswith("wirephoto_models.native.") and name.split(".")[2] not in native.__all__
        left_out = UNUSED_STDLIB.match(path) or UNUSED_IN_WHEELS.match(path) or "wirephoto.specimen" in name
        return known and not seam and not left_out

    assert sorted(each for each in imported if not is_carried(each[1])) == []


@pytest.mark.parametrize(("name", "home"), native.HOMES.items())
def test_both_sides_of_the_seam_have_each_name_with_the_same_parameters(name, home):
    def parameters(folder):
        for node in ast.parse((folder / f"{home}.py").read_bytes()).body:
            if isinstance(node, ast.FunctionDef) and node.name == name:
                return [each.arg for each in (*node.args.args, *node.args.kwonlyargs)]
        assert name in (folder / f"{home}.py").read_text(encoding="utf-8")
        return None

    assert parameters(PHONE / "native") == parameters(Path(native.__path__[0]))
