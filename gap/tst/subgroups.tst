gap> START_TEST("subgroups.tst");
gap> orders := {f, subgroups} -> List(subgroups, h -> Size(SDSPermutationGroup(f, h)));;
gap> SDSMultiplierSubgroups([7]); SDSMultiplierSubgroups([1]);
[ [  ], [ [ 6 ] ], [ [ 2 ] ], [ [ 3 ] ] ]
[ [  ] ]
gap> orders([331], SDSAdmissibleSubgroups([331], [165, 155, 155, 155], true));
[ 1, 5, 11 ]
gap> orders([127], SDSAdmissibleSubgroups([127], [60, 57, 55]));
[ 1, 2, 3 ]

# Against the whole subgroup lattice, with orbit partitions compared by brute force.
gap> byLattice := function(f, oddOnly)
>   local all, subgroups, partitions;
>   all := SDSPermutationGroup(f, SDSAutomorphismGroup(f));
>   subgroups := Filtered(List(ConjugacyClassesSubgroups(all), Representative),
>     h -> IsOddInt(Size(h)) or not oddOnly);
>   SortBy(subgroups, Size);
>   partitions := List(subgroups,
>     h -> Minimum(Orbit(all, Set(Orbits(h, [1 .. Product(f)]), Set), OnSetsSets)));
>   return SortedList(List(Set(partitions), p -> Size(subgroups[Position(partitions, p)])));
> end;;
gap> groups := [[24], [7, 9], [2, 2, 2], [4, 4], [5, 5], [3, 9]];;
gap> if IsBound(GAPInfo.SystemEnvironment.SDS_LONG_TESTS) then Append(groups, [[3, 3, 7], [7, 7]]); fi;
gap> ForAll(groups, SDSSubgroupListIsComplete);
true
gap> Filtered(Cartesian(groups, [true, false]), case -> byLattice(case[1], case[2])
>      <> orders(case[1], SDSMultiplierSubgroups(case[1], case[2])));
[  ]

# Beyond the bound, every cyclic subgroup is still represented.
gap> f := [2, 2, 2, 2];; SDSSubgroupListIsComplete(f); SDSSubgroupListIsComplete(f, true);
false
true
gap> listed := SDSMultiplierSubgroups(f);;
gap> ForAll(ConjugacyClasses(SDSPermutationGroup(f, SDSAutomorphismGroup(f))), class -> ForAny(
>      listed, h -> SDSHaveEquivalentOrbits(f, h, SDSMultipliers(f, Group(Representative(class))))));
true
gap> before := State(GlobalMersenneTwister);; SDSMultiplierSubgroups(f) = listed;
true
gap> State(GlobalMersenneTwister) = before;
true

# A subgroup with the orbits of a smaller one is listed under its own order.
gap> f := [3, 3, 3];; 39 in orders(f, SDSMultiplierSubgroups(f));
false
gap> orders(f, SDSMultiplierSubgroupsOfOrders(f, [39, 13, 5]));
[ 13, 39 ]
gap> SDSMultiplierSubgroupsOfOrders([7], [3]);
[ [ [ 2 ] ] ]
gap> f := [3, 3, 9];; listed := SDSSampleOfMultiplierSubgroups(f, 30, true);;
gap> listed[1]; ForAll(orders(f, listed), IsOddInt); Length(listed) > 3;
[  ]
true
true
gap> SDSSampleOfMultiplierSubgroups(f, 30, true) = listed;
true
gap> SDSMultiplierSubgroups([7], 1);
Error, the optional argument must be true or false
gap> STOP_TEST("subgroups.tst");
