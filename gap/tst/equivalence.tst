gap> START_TEST("equivalence.tst");
gap> c := SDSCanonicalFamily([7], [[5], [3, 5, 6]], "multiplier");;
gap> c.blocks; c.automorphisms; SDSApplyMove(c.move, [[5], [3, 5, 6]]);
[ [ 0, 1, 3 ], [ 0 ] ]
3
[ [ 0, 1, 3 ], [ 0 ] ]
gap> digest := {f, blocks, by} -> SDSCanonicalFamily(f, blocks, by).digest;;
gap> List(["multiplier", "full"],
>   by -> digest([7], [[1, 2, 4], [1, 2, 4]], by) = digest([7], [[1, 2, 4], [3, 5, 6]], by));
[ false, true ]
gap> digest([15], [[0, 1, 5]], "full") = digest([3, 5], [[[0, 0], [1, 1], [2, 0]]], "full");
true
gap> SDSCanonicalFamily([5, 3, 5], [[]], "full").factors;
[ 5, 15 ]

# The semilinear maps of GF(27) that keep the squares; the sizes come from the generators alone.
gap> size := group -> Size(Group(GeneratorsOfGroup(group), ()));;
gap> f := [3, 3, 3];; squares := SDSPaleyToddSet(f);;
gap> List(["multiplier", "full"], by -> size(SDSFamilyAutomorphismGroup(f, [squares], by)));
[ 39, 39 ]

# All 2^8 blocks of Z2 x Z4 against the orbits of the affine group.
gap> f := [2, 4];; elements := SDSElements(f);;
gap> affine := ClosureGroup(SDSPermutationGroup(f, SDSAutomorphismGroup(f)),
>   List(elements, s -> PermList(List(elements, x -> Position(elements, (x + s) mod f)))));;
gap> orbits := Orbits(affine, Combinations([1 .. 8]), OnSets);;
gap> forms := List(orbits,
>   orbit -> Set(orbit, block -> digest(f, [elements{block}], "multiplier")));;
gap> Set(forms, Length); IsDuplicateFree(forms);
[ 1 ]
true
gap> ForAll(orbits, orbit -> SDSFamilyAutomorphismGroup(f, [elements{orbit[1]}], "multiplier")
>   = Stabilizer(affine, orbit[1], OnSets));
true
gap> SDSCanonicalFamily([7], [[0]], "hadamard");
Error, <by> must be "multiplier" or "full"
gap> SDSCanonicalFamily([99991], [[0]], "full");
Error, undecided: the canonical form takes more than the limit of 2^33 steps
gap> SDSApplyMove(c.move, [[0]]);
Error, the origins of the move must list each of the 1 block(s) once
gap> c.move.images := [0];; SDSApplyMove(c.move, [[0], [1]]);
Error, [ 0 ] is not an isomorphism from [ 7 ] to [ 7 ]
gap> STOP_TEST("equivalence.tst");
