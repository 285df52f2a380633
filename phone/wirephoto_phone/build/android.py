"""Building and signing the Android shell around the app's files, with Debian's tools and no Gradle."""

import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Self

from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.files import Files
from wirephoto_phone.build.icon import icon

PASSWORD = "WIREPHOTO_KEYSTORE_PASSWORD"
"""The tools are given this variable's name, so the password shows in no list of processes."""

_SOURCE = Path(__file__).parents[1] / "android"
_PROGRAMS = ("aapt", "apksigner", "dalvik-exchange", "javac", "keytool", "zipalign")
_SHORTEST_PASSWORD = 6
_OPTIONAL = re.compile(r" *<!-- (\w+) -->.*?<!-- /\1 -->\n", re.DOTALL)


@dataclass(frozen=True)
class Tools:
    classes: Path = Path("/usr/lib/android-sdk/platforms/android-23/android.jar")
    resources: Path = Path("/usr/share/android-framework-res/framework-res.apk")


@dataclass(frozen=True)
class Signing:
    keystore: Path

    @classmethod
    def from_environment(cls, keystore: Path) -> Self:
        if len(os.environ.get(PASSWORD, "")) < _SHORTEST_PASSWORD:
            raise BuildError(f"set {PASSWORD} to the signing key's password, of 6 characters or more")
        return cls(keystore.resolve())


def find_tools() -> Tools:
    tools = Tools()
    missing = [program for program in _PROGRAMS if not shutil.which(program)]
    missing += [path.name for path in (tools.classes, tools.resources) if not path.is_file()]
    if missing:
        raise BuildError(f"building an APK needs {', '.join(missing)}: run phone/install-android-tools")
    return tools


def build_apk(
    file: Path, app: Files, tools: Tools, signing: Signing, *, receives: bool, online: bool = False
) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        unsigned, aligned = folder / "unsigned.apk", folder / "aligned.apk"
        _package(unsigned, tools, {"receiving": receives, "online": online})
        with zipfile.ZipFile(unsigned, "a", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("classes.dex", _compile(folder, tools))
            for path, content in app.items():
                archive.writestr(f"assets/{path}", content)
        _run("zipalign", "4", unsigned, aligned)
        if not signing.keystore.exists():
            _make_key(signing.keystore)
        _run("apksigner", "sign", "--ks", signing.keystore, "--ks-pass", f"env:{PASSWORD}", aligned)
        shutil.copyfile(aligned, file)


def _package(apk: Path, tools: Tools, wanted: dict[str, bool]) -> None:
    """`wanted` says which of the manifest's optional sections stay."""
    manifest, resources = apk.with_name("AndroidManifest.xml"), apk.with_name("res")
    text = (_SOURCE / manifest.name).read_text(encoding="utf-8")
    manifest.write_text(
        _OPTIONAL.sub(lambda section: section[0] if wanted[section[1]] else "", text), encoding="utf-8"
    )
    (resources / "mipmap-xxxhdpi").mkdir(parents=True)
    (resources / "mipmap-xxxhdpi" / "icon.png").write_bytes(icon(192))
    release = version("wirephoto")
    major, minor, patch = map(int, re.findall(r"\d+", release)[:3])
    numbers = ["--version-name", release, "--version-code", str(10_000 * major + 100 * minor + patch)]
    # From Android 11 the table of resources must be stored uncompressed.
    inputs = ["-M", manifest, "-S", resources, "-I", tools.resources, "-0", "arsc"]
    _run("aapt", "package", *inputs, *numbers, "-F", apk)


def _compile(folder: Path, tools: Tools) -> bytes:
    classes, dex = folder / "classes", folder / "classes.dex"
    classes.mkdir()
    language = ["-source", "8", "-target", "8", "-Xlint:-options", "-bootclasspath", tools.classes]
    # newer/ declares what API 23 lacks. The phone has the real classes, so none is written for those.
    newer = ["-sourcepath", _SOURCE / "newer", "-implicit:none"]
    sources = sorted([*_SOURCE.glob("*.java"), *_SOURCE.glob("logic/*.java")])
    _run("javac", *language, *newer, "-encoding", "UTF-8", "-d", classes, *sources)
    _run("dalvik-exchange", "--dex", "--min-sdk-version=26", f"--output={dex}", classes)
    return dex.read_bytes()


def _make_key(keystore: Path) -> None:
    key = ["-alias", "wirephoto", "-keyalg", "RSA", "-keysize", "3072", "-validity", "18000"]
    _run(
        "keytool",
        "-genkeypair",
        *key,
        "-dname",
        "CN=Wirephoto",
        "-keystore",
        keystore,
        "-storepass:env",
        PASSWORD,
    )
    keystore.chmod(0o600)


def _run(program: str, *arguments: object) -> None:
    command = [program, *map(str, arguments)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode:
        lines = (done.stderr or done.stdout).strip().splitlines()
        raise BuildError(f"{program} failed: {' '.join(lines[:2])}")
