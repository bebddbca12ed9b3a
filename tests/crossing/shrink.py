"""Cut the failing mix of a seed down to the records and options that its first finding needs."""

import sys
import tempfile
from pathlib import Path
from pprint import pp

from mixes import Mix, Run, mix_of
from test_crossing import CHECKS, faults_behind

from roundpack import OptionsError


def unexplained(mix, check):
    with tempfile.TemporaryDirectory() as folder:
        try:
            run = Run(mix, Path(folder))
        except OptionsError:
            return []
        return [finding for finding in check(run) if not faults_behind(finding, run)]


def shrunk(mix, still_fails):
    for at in reversed(range(len(mix.records))):
        smaller = Mix(mix.keywords, mix.records[:at] + mix.records[at + 1 :])
        mix = smaller if still_fails(smaller) else mix
    for name in list(mix.keywords):
        smaller = Mix({each: it for each, it in mix.keywords.items() if each != name}, mix.records)
        mix = smaller if still_fails(smaller) else mix
    return mix


def main(seed):
    mix = mix_of(seed)
    check = next((check for check in CHECKS if unexplained(mix, check)), None)
    if check is None:
        sys.exit(f"Seed {seed} finds nothing but known faults.")
    what = unexplained(mix, check)[0].what
    mix = shrunk(mix, lambda smaller: any(it.what == what for it in unexplained(smaller, check)))
    pp(mix._asdict(), width=100)
    print(*unexplained(mix, check), sep="\n")


if __name__ == "__main__":
    main(int(sys.argv[1]))
