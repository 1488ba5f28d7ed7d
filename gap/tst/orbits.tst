gap> START_TEST("orbits.tst");
gap> SDSOrbits([9], [[4]]);
[ [ 0 ], [ 1, 4, 7 ], [ 2, 5, 8 ], [ 3 ], [ 6 ] ]
gap> SDSOrbits([2, 2], [[[0, 1], [1, 0]]]);
[ [ [ 0, 0 ] ], [ [ 0, 1 ], [ 1, 0 ] ], [ [ 1, 1 ] ] ]
gap> List([[3, 4, 0, 7], [3, 2], [8]], sizes -> SDSAdmitsSizes([7], [[2]], sizes));
[ true, false, false ]

# A skew block has size (v - 1)/2, and no orbit may hold both x and -x, even if -1 is absent.
gap> SDSAdmitsSizes([7], [[2]], [3, 1], true); SDSAdmitsSizes([7], [[2]], [4, 1], true);
true
false
gap> SDSAdmitsSizes([15], [[4]], [7]); SDSAdmitsSizes([15], [[4]], [7], true);
true
false
gap> SDSHaveEquivalentOrbits([3, 3], [[[2, 0], [0, 1]]], [[[0, 1], [1, 0]]]);
true
gap> SDSHaveEquivalentOrbits([7, 7], [[[2, 0], [0, 2]]], [[[2, 0], [0, 4]]]);
false
gap> SDSAdmitsSizes([7], [], [-1]);
Error, <sizes> must be a nonempty list of nonnegative integers
gap> STOP_TEST("orbits.tst");
