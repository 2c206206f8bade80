"""The first release's demo and a whole state, run by that release and by this one with the new parts off."""

import re
import sys
import tempfile
import tomllib
from pathlib import Path

from benchmarks._common import ROOT, timed_module, unpack_release
from benchmarks.state import write_state

RELEASE = "65e8118"


def with_earlier_models(study: Path) -> Path:
    """A copy of the study with the keys that docs/api.md gives."""
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    text = study.read_text(encoding="utf-8")
    for section, keys in tomllib.loads(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1]).items():
        if not isinstance(keys, dict):
            text = f"{section} = {str(keys).lower()}\n{text}"
            continue
        text += "" if f"[{section}]" in text else f"\n[{section}]\n"
        given = tomllib.loads(text)[section]
        lines = "".join(f"\n{key} = {value!r}" for key, value in keys.items() if key not in given)
        text = text.replace(f"[{section}]", f"[{section}]{lines}", 1)
    (copy := study.with_name("earlier.toml")).write_text(text, encoding="utf-8")
    return copy


def side_by_side(label: str, release: Path, study: Path, repeats: int) -> None:
    runs = (
        (release, study, study.with_name("then")),
        (ROOT, with_earlier_models(study), study.with_name("now")),
    )
    times = [
        [timed_module(code, "network_risk", "run", file, "-o", out) for code, file, out in runs]
        for _ in range(repeats)
    ]
    then, now = map(min, zip(*times, strict=True))
    print(f"{label}: {then:.1f} s then, {now:.1f} s now, a ratio of {now / then:.2f}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = unpack_release(RELEASE, folder / "release")
        timed_module(release, "network_risk", "demo", folder / "demo")
        side_by_side("demo", release, folder / "demo" / "study.toml", 3)
        if "--demo" not in sys.argv:
            (folder / "state").mkdir()
            side_by_side("state", release, write_state(folder / "state", 1.0), 1)


if __name__ == "__main__":
    main()
