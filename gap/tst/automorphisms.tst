gap> START_TEST("automorphisms.tst");
gap> generated := {factors, generators} -> Size(SDSPermutationGroup(factors, generators));;
gap> groups := Concatenation(List([1 .. 40], SDSAbelianGroups));;
gap> Append(groups, [[1, 5], [4, 2], [9, 2, 3], [6, 10, 3]]);
gap> ForAll(groups, f -> SDSAutomorphismGroupOrder(f) = Size(AutomorphismGroup(AbelianGroup(f))));
true
gap> ForAll(groups, f -> generated(f, SDSAutomorphismGroup(f)) = SDSAutomorphismGroupOrder(f));
true
gap> List([[7, 7, 7], [5, 5, 11], [16]], f -> generated(f, SDSSemilinearGroup(f)));
[ 1026, 480, 8 ]
gap> STOP_TEST("automorphisms.tst");
