"""Ask R, with the car package, for what the transcripts hold, or set it against mvreg on new random cases.

python -m tests.transcripts.regenerate                   rewrite every transcript with R's output
python -m tests.transcripts.regenerate --models 500      compare on random formulas
python -m tests.transcripts.regenerate --numbers 5000    compare on random vectors and tables
python -m tests.transcripts.regenerate --selections 200  compare on formulas with indexing and earlier fits
"""

import argparse
import difflib
import random
import sys
from collections import Counter

from tests.transcripts import sessions
from tests.transcripts.random_cases import model_entries, number_entries, selection_entries


def rewrite():
    rng = random.Random(0)
    samples = {
        "random_models.txt": [entry for _ in range(60) for entry in model_entries(rng, ("head", "summary"))],
        "random_numbers.txt": [entry for _ in range(300) for entry in number_entries(rng)],
        "random_selections.txt": [entry for _ in range(40) for entry in selection_entries(rng)],
    }
    for path in {*sessions.HERE.glob("*.txt"), *(sessions.HERE / name for name in samples)}:
        sessions.write(path, sessions.ask_r(samples.get(path.name) or sessions.read(path)))


def compare(cases):
    """Print each difference. A case is a list of entries, of which the first sets the scene."""
    entries = sessions.ask_r([entry for case in cases for entry in case])
    answers, outcomes = iter(zip(entries, sessions.ask_mvreg(entries))), Counter()
    for case in cases:
        pairs = [next(answers) for _ in case]
        differing = [(entry, ours) for entry, ours in pairs if entry.output not in (ours, sessions.REFUSED)]
        refused = any(entry.output == sessions.REFUSED for entry, _ in pairs)
        outcomes["differ" if differing else "agree where R answers" if refused else "agree"] += 1
        for entry, ours in differing[:1]:
            lines = difflib.unified_diff(
                entry.output.splitlines(), ours.splitlines(), "R", "mvreg", n=0, lineterm=""
            )
            print(f"> {case[0].r}\n> {entry.r}", *list(lines)[2:12], "", sep="\n")
    print(
        f"{len(cases)} cases:", ", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common())
    )
    return outcomes["differ"]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--models", type=int, default=0)
    parser.add_argument("--numbers", type=int, default=0)
    parser.add_argument("--selections", type=int, default=0)
    parser.add_argument("--verbs", default="matrix,summary", help="what to print of each random model")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng = random.Random(options.seed)
    cases = [model_entries(rng, options.verbs.split(",")) for _ in range(options.models)]
    cases += [number_entries(rng) for _ in range(options.numbers)]
    cases += [selection_entries(rng) for _ in range(options.selections)]
    return bool(compare(cases)) if cases else rewrite()


if __name__ == "__main__":
    sys.exit(main())
