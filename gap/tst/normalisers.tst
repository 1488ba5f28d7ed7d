gap> START_TEST("normalisers.tst");
gap> order := {f, h, limit} -> Size(SDSPermutationGroup(f, SDSNormaliser(f, h, limit)));;
gap> List([infinity, 15, 14, 1], limit -> order([331], [[74]], limit));
[ 330, 330, 110, 22 ]

# The normaliser of a Singer cycle is GammaL(1, q).
gap> f := [7, 7, 7];;
gap> singer := First(SDSMultiplierSubgroups(f, true), h -> Length(SDSOrbits(f, h)) = 3);;
gap> order(f, singer, 512);
1026
gap> order([3, 3], [], infinity);
48
gap> SDSNormaliser([7], [], 0);
Error, <limit> must be a positive integer or infinity
gap> STOP_TEST("normalisers.tst");
