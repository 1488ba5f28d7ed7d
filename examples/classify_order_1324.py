"""Are the six skew-Hadamard matrices of order 1324 of Đoković and Kotsireas really six?

Their paper calls the six families for v = 331 non-equivalent. This script classifies them under
each of three relations. It takes about a minute; give another v of the paper, such as 239, to
classify the families for that v instead.
"""

import argparse

import sds_sage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("v", nargs="?", type=int, default=331)
    v = parser.parse_args().v
    families = sds_sage.known_families(v, source="paper")
    if not families:
        parser.error(f"the paper has no family for v = {v}")
    print(f"{len(families)} families, for matrices of order {4 * v}")

    for relation in ("multiplier", "full", "hadamard"):
        result = sds_sage.classify(families, relation)
        print(f"\n{relation}: {len(result.classes)} classes")
        for members, form in zip(result.classes, result.forms, strict=True):
            numbers = ", ".join(str(position + 1) for position in members)
            print(f"  {{{numbers}}}: {form.automorphisms} automorphisms, {form.digest}")
        # Each edge holds a move that has been applied to one end and compared with the other.
        for source, target, witness in result.graph.edges(data="witness"):
            print(f"  {source + 1} -> {target + 1}: {str(witness)[:80]}")


if __name__ == "__main__":
    main()
