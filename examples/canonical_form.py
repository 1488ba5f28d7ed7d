"""Recognise a Hadamard matrix whose rows and columns have been permuted and negated at random.

Give a file with a matrix or a family, or nothing for a matrix of order 188 from the catalogue.
"""

import argparse

import numpy as np

import sds_sage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?")
    file = parser.parse_args().file
    item = sds_sage.read(file)[0] if file else sds_sage.known_families(47, source="paper")[0]
    is_matrix = isinstance(item, sds_sage.HadamardMatrix)
    matrix = item if is_matrix else sds_sage.goethals_seidel_matrix(item)

    chance, n = np.random.default_rng(), matrix.order
    shuffled = matrix.entries[chance.permutation(n)][:, chance.permutation(n)]
    signs = np.outer(chance.choice([-1, 1], n), chance.choice([-1, 1], n))
    scrambled = sds_sage.HadamardMatrix(shuffled * signs)

    form, other = sds_sage.canonical_form(matrix), sds_sage.canonical_form(scrambled)
    print(f"order {n}, {form.automorphisms} automorphisms")
    print("original: ", form.digest)
    print("scrambled:", other.digest)

    # From the scrambled matrix to the canonical one, and from there back to the original.
    way_back = other.move.then(form.move.inverse())
    print("restored: ", way_back.apply(scrambled) == matrix)


if __name__ == "__main__":
    main()
